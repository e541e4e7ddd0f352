using System.Buffers;
using System.Text.Json;

namespace Archives.Formats.Containers.Asar;

/// <summary>An entry of the tree.</summary>
/// <param name="Info">Its name, kind and size.</param>
/// <param name="Offset">Where a file starts behind the tree. It is negative if no valid one is stated.</param>
/// <param name="Hash">A file's SHA-256, if it is stated.</param>
internal sealed record AsarNode(EntryInfo Info, long Offset, byte[]? Hash);

/// <summary>Parses the JSON of an asar.</summary>
internal sealed class AsarTree(IndexMemory memory, FormatContext context)
{
    /// <summary>A folder takes two levels. The parser recurses, so this also bounds the stack.</summary>
    private const int MostLevels = 512;

    private const int MemoryPerNode = 384, WorkPerException = 8 << 10;
    private const int HashDigits = 64;
    private const int ExecutableMode = 0b111_101_101;

    private static readonly SearchValues<byte> HexDigits = SearchValues.Create("0123456789abcdefABCDEF"u8);

    public List<AsarNode> Nodes { get; } = [];

    /// <summary>How many files lie in a folder beside the archive.</summary>
    public int UnpackedCount { get; private set; }

    /// <summary>Damage is reported, and leaves the nodes before it.</summary>
    public void Parse(ReadOnlySpan<byte> text)
    {
        var json = new Utf8JsonReader(text, new JsonReaderOptions { MaxDepth = MostLevels });
        try
        {
            json.Read();
            ReadNode(ref json, path: null);
        }
        catch (JsonException cause)
        {
            long offset = AsarFormat.HeaderSize + json.BytesConsumed;
            context.Report(Damage.Corrupt($"The asar's tree is invalid. {cause.Message}", offset, cause));
        }
        catch (ArchiveException limit)
        {
            context.Report(limit);
        }
    }

    /// <summary>Offsets are strings, since they may pass what JavaScript's numbers hold.</summary>
    private static long ReadNumber(ref Utf8JsonReader json) => Digits.Parse(json.ValueSpan, 10);

    private static bool IsHash(ReadOnlySpan<byte> text) =>
        text.Length == HashDigits && !text.ContainsAnyExcept(HexDigits);

    private byte[]? ReadHash(ref Utf8JsonReader json)
    {
        byte[]? hash = null;
        bool isSha256 = false;
        while (TryReadMember(ref json, out string key))
        {
            if (key == "algorithm")
                isSha256 = json.ValueSpan.SequenceEqual("SHA256"u8);
            else if (key == "hash" && IsHash(json.ValueSpan))
                hash = Convert.FromHexString(json.ValueSpan);
            json.Skip();
        }

        return isSha256 ? hash : null;
    }

    /// <summary>A name on Windows may hold half a surrogate pair, which the parser refuses. It stays escaped.</summary>
    private string ReadText(ref Utf8JsonReader json)
    {
        try
        {
            return json.ValueIsEscaped ? json.GetString()! : context.DecodeName(json.ValueSpan);
        }
        catch (InvalidOperationException)
        {
            context.Charge(WorkPerException, "Reading invalid names");
            return context.DecodeName(json.ValueSpan);
        }
    }

    /// <summary>Moves to the value of an object's next member.</summary>
    private bool TryReadMember(ref Utf8JsonReader json, out string key)
    {
        json.Read();
        bool hasMember = json.TokenType == JsonTokenType.PropertyName;
        key = hasMember ? ReadText(ref json) : "";
        return hasMember && json.Read();
    }

    /// <summary>The tree states a link's target from its root.</summary>
    private static string RelativeTo(string path, string target) =>
        string.Concat(Enumerable.Repeat("../", path.Count('/'))) + target.Replace('\\', '/');

    private void ReadNode(ref Utf8JsonReader json, string? path)
    {
        var info = new EntryInfo(path ?? "");
        long offset = -1;
        byte[]? hash = null;
        bool isUnpacked = false;
        while (TryReadMember(ref json, out string key))
        {
            switch (key, json.TokenType)
            {
                case ("files", JsonTokenType.StartObject):
                    info = info with { Kind = EntryKind.Directory };
                    ReadFolder(ref json, info, isRoot: path is null);
                    break;
                case ("link", JsonTokenType.String):
                    info = info with { Kind = EntryKind.Symlink, LinkTarget = ReadText(ref json) };
                    break;
                case ("size", _):
                    info = info with { Size = ReadNumber(ref json) is >= 0 and long size ? size : null };
                    break;
                case ("offset", _):
                    offset = ReadNumber(ref json);
                    break;
                case ("executable", JsonTokenType.True):
                    info = info with { Mode = (UnixFileMode)ExecutableMode };
                    break;
                case ("unpacked", JsonTokenType.True):
                    isUnpacked = true;
                    break;
                case ("integrity", JsonTokenType.StartObject):
                    hash = ReadHash(ref json);
                    break;
            }

            json.Skip();
        }

        if (info.LinkTarget is { } target)
            info = info with { LinkTarget = RelativeTo(info.Name, target) };
        if (info.Kind == EntryKind.File && isUnpacked)
            UnpackedCount++;
        else if (info.Kind != EntryKind.Directory && path is not null)
            Add(new(info, offset, hash));
    }

    private void ReadFolder(ref Utf8JsonReader json, EntryInfo folder, bool isRoot)
    {
        if (!isRoot)
            Add(new(folder, -1, null));
        while (TryReadMember(ref json, out string name))
        {
            memory.Take(sizeof(char) * (folder.Name.Length + (long)name.Length));
            if (json.TokenType != JsonTokenType.StartObject)
                throw new JsonException("An entry is no object.");
            ReadNode(ref json, isRoot ? name : $"{folder.Name}/{name}");
        }
    }

    private void Add(AsarNode node)
    {
        memory.Take(MemoryPerNode + (sizeof(char) * (long)(node.Info.LinkTarget?.Length ?? 0)));
        Nodes.Add(node);
    }
}
