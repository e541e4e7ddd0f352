using System.Globalization;

namespace Archives.Formats.Containers.AssemblyStore;

/// <summary>
/// A store of version 1 has only hashes of its names. The file beside it spells them out, in lines of two hashes, the
/// number of the store, the number of the assembly, and the name.
/// </summary>
internal static class StoreManifest
{
    private const int LargestSize = 1 << 20;
    private const int Columns = 5;
    private const int WorkPerByte = 8;

    /// <summary>A name for each assembly. Its number stands for one that is not known.</summary>
    public static IEnumerable<string> Names(StoreHeader header, FormatContext context)
    {
        Dictionary<int, string> names = [];
        foreach (string line in Read(context).Split('\n'))
        {
            const StringSplitOptions Trimmed = StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries;
            if (line.Split(' ', Columns, Trimmed) is [_, _, string store, string index, string name]
                && Number(store) == header.IdOrIndexSize
                && Number(index) is int number)
            {
                names[number] = name;
            }
        }

        return Enumerable.Range(0, header.Count).Select(index => $"{names.GetValueOrDefault(index, $"{index}")}.dll");
    }

    private static int? Number(string text) =>
        int.TryParse(text, CultureInfo.InvariantCulture, out int number) ? number : null;

    private static string Read(FormatContext context)
    {
        try
        {
            using Stream? manifest = context.OpenSibling("assemblies.manifest");
            if (manifest is null)
                return "";
            using var text = new PeekStream(manifest);
            ReadOnlySpan<byte> bytes = text.Peek(LargestSize);
            bytes = bytes[..Math.Min(bytes.Length, LargestSize)];
            context.Charge(bytes.Length * WorkPerByte, "Reading assemblies.manifest");
            return context.DecodeName(bytes);
        }
        catch (ArchiveException problem)
        {
            context.Warn(Damage.Prefixed("The assemblies are named by their numbers.", problem.Problem));
            return "";
        }
    }
}
