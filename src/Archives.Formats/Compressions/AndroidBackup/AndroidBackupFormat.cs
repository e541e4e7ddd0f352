namespace Archives.Formats.Compressions.AndroidBackup;

internal sealed class AndroidBackupFormat : ICompressionFormat
{
    public string Name => "android-backup";

    public IReadOnlyList<string> Suffixes => [];

    public Confidence Probe(in Sample sample) => Confidence.None;

    public Stream Open(PeekStream source, FormatContext context) => throw Damage.Unsupported(Name);
}
