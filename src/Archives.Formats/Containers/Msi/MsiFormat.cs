using Archives.Formats.Containers.Ole;

namespace Archives.Formats.Containers.Msi;

/// <summary>Windows Installer's packages, modules, patches and transforms: compound files with a database.</summary>
internal sealed class MsiFormat : IContainerFormat
{
    // A pipe is shown a longer head than a file, and both must get the same name.
    private const int ShortestHead = 64 << 10;
    private const int ClassSize = 16;

    private static readonly Guid PackageClass = new("000C1084-0000-0000-C000-000000000046");
    private static readonly Guid PatchClass = new("000C1086-0000-0000-C000-000000000046");

    public static Guid TransformClass { get; } = new("000C1082-0000-0000-C000-000000000046");

    public string Name => "msi";

    public SourceAccess Access => SourceAccess.Random;

    public ReadOnlySpan<byte> FirstBytes => CompoundHeader.Magic[..1];

    public IReadOnlyList<Signature> Signatures => [new(CompoundHeader.Magic, confirm: Confirm)];

    public static bool IsInstaller(Guid rootClass) =>
        rootClass == PackageClass || rootClass == PatchClass || rootClass == TransformClass;

    /// <summary>
    /// Microsoft's tools write the root near the start, and others near the end. Elsewhere the name is the only hint,
    /// and a wrong one changes nothing but the format's name.
    /// </summary>
    public Confidence Probe(in Sample sample)
    {
        if (!CompoundHeader.IsAtStartOf(sample.Head))
            return Confidence.None;
        ReadOnlySpan<byte> head = sample.Head[..Math.Min(sample.Head.Length, ShortestHead)];
        ReadOnlySpan<byte> rootClass = RootClass(new Sample(head, sample.Tail, sample.Length, sample.Name));
        if (rootClass.IsEmpty && sample.Length is null)
            return Confidence.Hinted;
        bool isInstaller = rootClass.IsEmpty ? IsNamedLikeOne(sample.Name) : IsInstaller(new Guid(rootClass));
        return isInstaller ? Confidence.Magic : Confidence.None;
    }

    public ContainerReader Open(PeekStream source, FormatContext context) => OleFormat.Read(source, context);

    private static bool Confirm(ReadOnlySpan<byte> bytes) =>
        CompoundHeader.Confirm(bytes)
        && RootClass(new Sample(bytes, [], null, "")) is { IsEmpty: false } rootClass
        && IsInstaller(new Guid(rootClass));

    private static ReadOnlySpan<byte> RootClass(in Sample sample) =>
        sample.At(new CompoundHeader(sample.Head).RootOffset + Node.ClassAt, ClassSize);

    private static bool IsNamedLikeOne(ReadOnlySpan<char> name) =>
        name is [.., '.', 'm' or 'M', 's' or 'S', char last] && "impt".Contains(char.ToLowerInvariant(last));
}
