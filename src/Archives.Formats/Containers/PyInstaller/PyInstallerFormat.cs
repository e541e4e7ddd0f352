using Archives.Formats.Codecs;

namespace Archives.Formats.Containers.PyInstaller;

/// <summary>
/// PyInstaller's CArchive (its "Advanced Topics"): the files, their table, and a cookie. It lies behind a program, in a
/// section of one, or in a .pkg file of its own. All numbers are big-endian.
/// </summary>
internal sealed class PyInstallerFormat : IContainerFormat
{
    private const int ArchiveLength = 8;
    private const int TableOffset = 12;
    private const int TableLength = 16;
    private const int OldCookieSize = 24;

    // Release 2.1 added the name of Python's library.
    private const int CookieSize = OldCookieSize + 64;

    private const int DataOffset = 4;
    private const int StoredSize = 8;
    private const int ContentSize = 12;
    private const int IsCompressed = 16;
    private const int TypeCode = 17;
    private const int NameOffset = 18;
    private const int LongestRecord = 32 << 10;
    private const int WorkPerRecordByte = 4;

    private static readonly byte[] Magic = [.. "MEI\f\v\n\v\x0E"u8];

    public string Name => "pyinstaller";

    public SourceAccess Access => SourceAccess.Random;

    public bool IsCarrier => true;

    public IReadOnlyList<Signature> Signatures => [new(Magic, confirm: IsCookie) { MarksWholeFile = true }];

    public Confidence Probe(in Sample sample) =>
        sample.Length is null && Programs.StartsLikeOne(sample.Head) ? Confidence.Hinted : Confidence.None;

    public ContainerReader Open(PeekStream source, FormatContext context) => new ListedReader(
        source.FindAll(Magic, new(0, source.Length), context).SelectMany(cookie => Files(source, context, cookie)),
        source,
        context);

    /// <summary>What the table leaves of the archive's length is the cookie itself.</summary>
    private static bool IsCookie(ReadOnlySpan<byte> bytes)
    {
        var cookie = new HeaderFields(bytes, isBigEndian: true);
        long tableEnd = cookie.UInt32(TableOffset) + cookie.UInt32(TableLength);
        return cookie.UInt32(ArchiveLength) - tableEnd is OldCookieSize or CookieSize;
    }

    private static IEnumerable<ListedFile> Files(PeekStream source, FormatContext context, long end)
    {
        ReadOnlySpan<byte> cookie = source.PeekAt(end, OldCookieSize);
        if (cookie.Length < OldCookieSize || !IsCookie(cookie))
            yield break;
        long table = end - cookie.U32BigEndian(TableLength);
        long origin = table - cookie.U32BigEndian(TableOffset);
        if (origin < 0)
            yield break;

        for (long position = table; position < end;)
        {
            ReadOnlySpan<byte> record = source.PeekAt(position, (int)Math.Min(LongestRecord, end - position));
            long length = new HeaderFields(record, isBigEndian: true).UInt32(0);
            if (length < NameOffset || length > record.Length)
            {
                // Anything but a program may merely quote the cookie, or hold the archive in pieces.
                if (position > table || Programs.StartsLikeOne(source.PeekAt(0, sizeof(uint))))
                    context.Report(Damage.Corrupt($"A record of the table states a length of {length}.", position));
                yield break;
            }

            context.Charge(length * WorkPerRecordByte, "Reading the table");
            position += length;
            if (FileOf(record[..(int)length], origin, context) is { } file)
                yield return file;
        }
    }

    /// <returns>Null for an option or a dependency on another program, which is all in its name.</returns>
    private static ListedFile? FileOf(ReadOnlySpan<byte> record, long origin, FormatContext context)
    {
        var stored = new Extent(origin + record.U32BigEndian(DataOffset), record.U32BigEndian(StoredSize));
        char type = (char)record[TypeCode];
        if (type is 'o' or 'd' && record.U32BigEndian(ContentSize) == 0)
            return null;

        ReadOnlySpan<byte> padded = record[NameOffset..];
        int end = padded.IndexOf((byte)0);
        string name = context.DecodeName(end < 0 ? padded : padded[..end]).Replace('\\', '/');
        bool isCompiledCode = type is 'm' or 'M' or 's';
        name += isCompiledCode ? ".pyc" : "";
        return record[IsCompressed] == 0
            ? new ListedFile(name, stored)
            : new ListedFile(name, stored, Codec.Zlib, record.U32BigEndian(ContentSize));
    }
}
