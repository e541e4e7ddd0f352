using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Lz4;

namespace Archives.Formats.Compressions.MozLz4;

/// <summary>Decodes the block whole, at the first read.</summary>
internal sealed class MozLz4Stream(PeekStream source, FormatContext context) : ContentStream
{
    private readonly MemoryLease _lease = context.LeaseWindow();
    private readonly PooledBuffer<byte> _content = new();
    private int? _length;
    private int _next;
    private ArchiveException? _damage;

    public override int Read(Span<byte> buffer)
    {
        _length ??= Decode();
        bool isAtDamage = _next == _length && _damage is not null;
        return isAtDamage ? throw _damage! : Buffered.Take(_content.Array.AsSpan(0, _length.Value), ref _next, buffer);
    }

    protected override void Dispose(bool disposing)
    {
        _content.Dispose();
        _lease.Dispose();
        base.Dispose(disposing);
    }

    private int Decode()
    {
        ReadOnlySpan<byte> header = source.Peek(MozLz4Format.HeaderSize);
        if (header.Length < MozLz4Format.HeaderSize)
            throw Damage.Truncated("The data ends inside the mozlz4 header.", 0);
        long size = header.U32(MozLz4Format.SizeAt);
        source.Consume(MozLz4Format.HeaderSize);

        // LZ4 swells data by less than this.
        int wanted = (int)Math.Min(size + (size / 128) + 16, PeekStream.MaxPeek);
        ReadOnlySpan<byte> input = source.Peek(wanted);
        input = input[..Math.Min(input.Length, wanted)];
        (int packed, long decoded) = Lz4Block.Measure(input, size);

        long needed = Math.Min(size, decoded);
        int room = (int)Math.Min(needed, Math.Min(_lease.MaxSize, Array.MaxLength));
        _lease.TryResize(room);
        context.ChargeClearing(room);
        _content.EnsureLength(room);
        DecodeResult result = Lz4Block.Decode(input[..packed], _content.Array.AsSpan(0, room));
        source.Consume(result.Consumed);

        bool hasRunOut = result.Status is DecodeStatus.Done or DecodeStatus.Truncated && result.Written < size;
        if (result.Status == DecodeStatus.OutputFull && room < needed)
            _damage = Damage.WindowTooLarge("The mozlz4 block", needed, context.Options);
        else if (hasRunOut && input.Length == PeekStream.MaxPeek)
            _damage = Damage.Unsupported($"A mozlz4 block of more than {PeekStream.MaxPeek} bytes");
        else if (hasRunOut)
            _damage = Damage.Truncated($"The data ends after {result.Written} of {size} bytes.", source.Position);
        else if (result.Status != DecodeStatus.Done)
            _damage = result.ToException(source.Position);
        return result.Written;
    }
}
