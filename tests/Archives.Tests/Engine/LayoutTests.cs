using System.Reflection;
using System.Reflection.Emit;
using System.Text.RegularExpressions;

namespace Archives.Tests.Engine;

/// <summary>Holds the compiled code to the order of the folders. The empty name stands for a project's own folder.</summary>
public sealed partial class LayoutTests
{
    private const BindingFlags Declared =
        BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Static | BindingFlags.Instance | BindingFlags.DeclaredOnly;

    private static readonly Dictionary<short, OpCode> OpCodeOf =
        typeof(OpCodes).GetFields().Select(field => (OpCode)field.GetValue(null)).ToDictionary(code => code.Value);

    [TestCase(typeof(ArchiveEngine), "Model", "IO", "Resources", "Authoring", "Pipeline", "Walking", "Viewing", "Extraction", "")]
    [TestCase(typeof(BuiltInFormats), "Shared", "Codecs", "Compressions", "FileSystems", "Disks", "Containers", "Unsupported", "")]
    public void No_folder_uses_one_below_it(Type anchor, params string[] order)
    {
        var uses = Uses(anchor.Assembly).ToList();
        int Rank(string[] folders) => Array.IndexOf(order, folders.FirstOrDefault(""));

        Assert.That(uses.Select(use => use.From.FirstOrDefault("")).Distinct(), Is.SubsetOf(order));
        Assert.That(uses.Count(use => Rank(use.From) > Rank(use.To)), Is.GreaterThan(100));
        Assert.That(uses.Where(use => Rank(use.From) < Rank(use.To)).Select(use => use.Text).Distinct(), Is.Empty);
    }

    [Test]
    public void Pdf_and_mail_share_only_the_folder_for_reading()
    {
        var across = Uses(typeof(DocumentFormats).Assembly)
            .Where(use => use is { From: [string from, ..], To: [string to, ..] } && from != to);

        Assert.That(across.Select(use => use.To[0]).Distinct(), Is.EqualTo(["Reading"]));
    }

    [Test]
    public void No_compression_or_container_uses_another()
    {
        var across = Uses(typeof(BuiltInFormats).Assembly)
            .Where(use => use is { From: ["Compressions" or "Containers", _, ..], To: ["Compressions" or "Containers", _, ..] })
            .Where(use => use.From[1] != use.To[1])
            .Where(use => (use.From[1], use.To[1]) is not (("Msi", "Ole" or "Cab") or ("Ole", "Msi")));

        Assert.That(across.Select(use => use.Text).Distinct(), Is.Empty);
    }

    private static IEnumerable<(string[] From, string[] To, string Text)> Uses(Assembly assembly)
    {
        string root = Path.Join(Corpus.Repository, "src", assembly.GetName().Name);
        Dictionary<string, string[]> foldersOf = [];
        foreach (string file in Directory.GetFiles(root, "*.cs", SearchOption.AllDirectories))
        {
            string source = File.ReadAllText(file);
            string space = Namespace().Match(source).Groups[1].Value;
            foreach (Match type in Declaration().Matches(source))
                foldersOf[$"{space}.{type.Groups[1].Value}"] = Path.GetRelativePath(root, file).Split(Path.DirectorySeparatorChar)[..^1];
        }

        return from type in assembly.GetTypes()
               where foldersOf.ContainsKey(NameOf(type))
               from used in TypesUsedBy(type).SelectMany(WithParts).Distinct()
               where foldersOf.ContainsKey(NameOf(used))
               select (foldersOf[NameOf(type)], foldersOf[NameOf(used)], $"{NameOf(type)} uses {NameOf(used)}");
    }

    private static string NameOf(Type type) => type.DeclaringType is { } outer ? NameOf(outer) : $"{type.Namespace}.{type.Name.Split('`')[0]}";

    private static IEnumerable<Type> WithParts(Type type) =>
        type.HasElementType ? WithParts(type.GetElementType()) : type.GenericTypeArguments.SelectMany(WithParts).Append(type);

    private static IEnumerable<Type> TypesUsedBy(Type type) =>
    [
        type.BaseType ?? type,
        .. type.GetInterfaces(),
        .. type.GetFields(Declared).Select(field => field.FieldType),
        .. type.GetMethods(Declared).Select(method => method.ReturnType),
        .. type.GetMembers(Declared).OfType<MethodBase>().SelectMany(TypesUsedBy),
    ];

    private static IEnumerable<Type> TypesUsedBy(MethodBase method)
    {
        foreach (ParameterInfo parameter in method.GetParameters())
            yield return parameter.ParameterType;

        byte[] code = method.GetMethodBody()?.GetILAsByteArray() ?? [];
        for (int at = 0; at < code.Length;)
        {
            OpCode operation = OpCodeOf[code[at] == 0xFE ? (short)(0xFE00 | code[at + 1]) : code[at]];
            at += operation.Size;
            if (operation.OperandType is OperandType.InlineField or OperandType.InlineMethod or OperandType.InlineType or OperandType.InlineTok)
            {
                Type[] ofMethod = method.IsGenericMethod ? method.GetGenericArguments() : null;
                MemberInfo member = method.Module.ResolveMember(BitConverter.ToInt32(code, at), method.DeclaringType.GetGenericArguments(), ofMethod);
                yield return member as Type ?? member.DeclaringType;
            }

            at += operation.OperandType switch
            {
                OperandType.InlineNone => 0,
                OperandType.ShortInlineBrTarget or OperandType.ShortInlineI or OperandType.ShortInlineVar => 1,
                OperandType.InlineVar => 2,
                OperandType.InlineI8 or OperandType.InlineR => 8,
                OperandType.InlineSwitch => 4 + (4 * BitConverter.ToInt32(code, at)),
                _ => 4,
            };
        }
    }

    [GeneratedRegex(@"^namespace ([\w.]+);", RegexOptions.Multiline)]
    private static partial Regex Namespace();

    [GeneratedRegex(@"^(?:public|internal) [a-z ]*(?:class|struct|record|enum|interface|delegate \w+) ([A-Z]\w*)", RegexOptions.Multiline)]
    private static partial Regex Declaration();
}
