namespace Archives.Formats.Codecs.Lzma;

/// <summary>One raw LZMA stream. It ends at its end marker, or at a known size, after which the marker is optional.</summary>
internal sealed class LzmaDecoder : LzmaWindowStream
{
    // A model up to this size is a decoder's working memory. Only unusual properties make a larger one, of up to 6 MB.
    private const int LargestFreeModel = 64 << 10;

    private readonly MemoryLease? _modelLease;
    private readonly long? _size;
    private long _decoded;
    private bool _started;

    /// <exception cref="ArchiveException">The properties are invalid, or the model passes a limit.</exception>
    public LzmaDecoder(PeekStream source, ReadOnlySpan<byte> fiveProperties, long? size, FormatContext context)
        : base(source, context.CancellationToken)
    {
        if (fiveProperties.Length < LzmaProperties.Size)
            throw Corrupt($"The LZMA properties have {fiveProperties.Length} bytes instead of {LzmaProperties.Size}.");
        if (size < 0)
            throw Corrupt($"The LZMA data declares an impossible size of {(ulong)size} bytes.");
        var properties = LzmaProperties.Unpack(fiveProperties[0]);
        int modelSize = LzmaModel.SizeFor(properties);
        context.ChargeClearing(modelSize);
        _modelLease = modelSize > LargestFreeModel ? context.LeaseWindow() : null;
        if (_modelLease?.TryResize(modelSize) == false)
            throw Damage.WindowTooLarge("The LZMA model", modelSize, context.Options);

        uint dictionary = LzmaProperties.DictionarySize(fiveProperties);
        LeaseWindow(context, dictionary);
        Window.Reset(LzmaWindow.SizeFor(dictionary, size, context.Options.MaxWindow));
        Model.Reset(properties);
        _size = size;
    }

    protected override ArchiveException? Step()
    {
        if (!_started)
            return Start();

        long left = (_size ?? long.MaxValue) - _decoded;
        if (left == 0 && Model.IsDrained)
        {
            HasEnded = true;
            return null;
        }

        int room = Window.MakeRoom(Math.Clamp(left, 1, StepSize));
        int start = Window.Position;
        LzmaStatus status = Model.Decode(Source.Peek(LzmaModel.Lookahead), room, out int consumed);
        Source.Consume(consumed);
        if (Window.Position - start > left)
        {
            Window.Position = start + (int)left;
            return Corrupt($"The LZMA data goes on past its declared size of {_size} bytes.");
        }

        _decoded += Window.Position - start;
        return status switch
        {
            LzmaStatus.Running => null,
            LzmaStatus.EndMarker => End(),
            LzmaStatus.BadDistance => BadDistance(),
            _ => Truncated("LZMA data"),
        };
    }

    protected override void Dispose(bool disposing)
    {
        _modelLease?.Dispose();
        base.Dispose(disposing);
    }

    private ArchiveException? Start()
    {
        ReadOnlySpan<byte> input = Source.Peek(LzmaModel.StartSize);
        if (input.Length < LzmaModel.StartSize)
            return Truncated("LZMA data");
        if (!Model.TryStart(input))
            return BadStart();
        Source.Consume(LzmaModel.StartSize);
        _started = true;
        return null;
    }

    private ArchiveException? End()
    {
        HasEnded = true;
        if (Model.IsStarved)
            return Truncated("LZMA data");
        if (!Model.IsDrained)
            return Corrupt("The LZMA range coder has bits left after the end marker.");
        return _decoded < _size ? Corrupt($"The LZMA data ends after {_decoded} bytes, but {_size} are declared.") : null;
    }
}
