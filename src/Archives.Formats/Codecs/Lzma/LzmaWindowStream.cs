namespace Archives.Formats.Codecs.Lzma;

/// <summary>What the LZMA and LZMA2 streams share: decoding into a window, and delivering from it before any failure is thrown.</summary>
internal abstract class LzmaWindowStream : ContentStream
{
    /// <summary>How many bytes are decoded at a time. They are still in the processor's cache when they are delivered.</summary>
    protected const int StepSize = 32 << 10;

    private readonly CancellationToken _token;
    private ArchiveException? _failure;

    // Null where whoever reads this stream leases the window.
    private WindowLease? _lease;

    protected LzmaWindowStream(PeekStream source, CancellationToken token)
    {
        Source = source;
        Model = new LzmaModel(Window);
        _token = token;
    }

    protected PeekStream Source { get; }

    protected LzmaWindow Window { get; } = new();

    protected LzmaModel Model { get; }

    protected bool HasEnded { get; set; }

    public sealed override int Read(Span<byte> buffer) =>
        _lease is null ? Decode(buffer) : _lease.Admit(Decode(_lease.Limit(buffer)));

    protected void LeaseWindow(FormatContext context, long size)
    {
        _lease = new WindowLease(context, LzmaWindow.Name);
        _lease.Begin(size);
    }

    /// <summary>Decodes some more into the window, all of whose output has been delivered.</summary>
    /// <returns>The damage that ends the stream after those bytes, if any.</returns>
    protected abstract ArchiveException? Step();

    protected ArchiveException Corrupt(string message) => Damage.Corrupt(message, Source.Position);

    protected ArchiveException BadDistance() =>
        Corrupt($"An LZMA match reaches {Model.Distance} bytes back, but the dictionary holds {(Window.HasWrapped ? Window.DictionarySize : Math.Min(Window.Position, Window.DictionarySize))}.");

    protected ArchiveException BadStart() => Corrupt($"The LZMA range coder cannot start with {Convert.ToHexStringLower(Source.Peek(LzmaModel.StartSize)[..LzmaModel.StartSize])}.");

    /// <summary>Consumes the few bytes that are left, which belong to the data that was cut.</summary>
    protected ArchiveException Truncated(string what)
    {
        Source.Consume(Source.Peek(LzmaModel.Lookahead).Length);
        return Damage.Truncated($"The {what} ends early.", Source.Position);
    }

    protected override void Dispose(bool disposing)
    {
        HasEnded = true;
        Model.Dispose();
        Window.Dispose();
        _lease?.Dispose();
        base.Dispose(disposing);
    }

    private int Decode(Span<byte> buffer)
    {
        int total = Window.Deliver(buffer);
        while (total < buffer.Length && !HasEnded && _failure is null)
        {
            _token.ThrowIfCancellationRequested();
            _failure = Step();
            total += Window.Deliver(buffer[total..]);
        }

        return total == 0 && !buffer.IsEmpty && _failure is not null ? throw _failure : total;
    }
}
