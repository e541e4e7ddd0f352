using System.Xml;

namespace Archives.Formats.Containers.Xar;

/// <summary>
/// The XML of the table of contents on its way to the parser, and the account of what that costs. A few packed bytes
/// can stand for megabytes of it, so each read is charged and leased before the parser sees it.
/// </summary>
/// <param name="xml">The decoded table, which stays the caller's.</param>
/// <param name="context">Is charged. Its lease lasts as long as the entries that are made of the table.</param>
internal sealed class XarTocText(Stream xml, FormatContext context) : ContentStream
{
    private const int MaxAttributes = 4096;
    private const int LargestRead = 16 << 10;
    private const int NameMemory = 96;

    // In units of two nanoseconds.
    private const int WorkPerByte = 2;
    private const int WorkPerTag = 40;
    private const int WorkPerAttribute = 60;

    private readonly MemoryLease _lease = context.LeaseMemory();
    private long _lastTag;
    private int _attributes;

    /// <summary>How many bytes have been read.</summary>
    public long Size { get; private set; }

    /// <summary>A table for the parser's names, which spends memory on each new one.</summary>
    public XmlNameTable CreateNameTable() => new Names(this);

    /// <summary>Notes that the parser has met a tag, and so no longer holds the text before it.</summary>
    public void NoteTag() => _lastTag = Size;

    /// <summary>Leases memory for what the table grows into.</summary>
    public void Spend(long bytes)
    {
        if (_lease.TryGrow(bytes))
            return;
        string message =
            $"The table of contents needs more than {_lease.MaxSize} bytes. Raise MaxBuffer (--max-buffer).";
        throw new ArchiveException(ProblemCode.LimitExceeded, message);
    }

    /// <summary>Reads what the parser has left.</summary>
    public void SkipRest()
    {
        using var rest = new PooledBuffer<byte>(LargestRead);
        NoteTag();
        while (Read(rest.Array) > 0)
            NoteTag();
    }

    public override int Read(Span<byte> buffer)
    {
        if (Size - _lastTag > context.Options.MaxMetadata)
        {
            throw Damage.MetadataTooLarge(
                "The start of a text in the table of contents", Size - _lastTag, context.Options);
        }

        ReadOnlySpan<byte> text = buffer[..xml.Read(buffer[..Math.Min(buffer.Length, LargestRead)])];
        long work = (text.Length * WorkPerByte)
            + (text.Count((byte)'<') * WorkPerTag)
            + (text.Count((byte)'=') * WorkPerAttribute);
        context.Charge(work, "Reading the table of contents");
        Spend(text.Length);
        CountAttributes(text);
        Size += text.Length;
        return text.Length;
    }

    /// <summary>XmlReader takes time quadratic in the number of one element's attributes.</summary>
    private void CountAttributes(ReadOnlySpan<byte> text)
    {
        foreach (Range tag in text.Split((byte)'<'))
        {
            bool goesOn = tag.Start.Value == 0;
            _attributes = (goesOn ? _attributes : 0) + text[tag].Count((byte)'=');
            if (_attributes > MaxAttributes)
                throw Damage.Corrupt($"An element of the table of contents has more than {MaxAttributes} attributes.");
        }
    }

    private sealed class Names(XarTocText account) : NameTable
    {
        public override string Add(char[] key, int start, int len)
        {
            if (Get(key, start, len) is { } known)
                return known;
            account.Spend(NameMemory);
            return base.Add(key, start, len);
        }
    }
}
