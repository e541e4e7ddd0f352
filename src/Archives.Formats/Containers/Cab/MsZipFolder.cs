using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Deflate;

namespace Archives.Formats.Containers.Cab;

/// <summary>[MS-MCI]: each block is a mark and a Deflate stream, whose matches may reach into earlier blocks.</summary>
internal sealed class MsZipFolder : FolderCodec
{
    private readonly History _history = new(window: 32 << 10);
    private Inflater _inflater = new(deflate64: false);

    private static ReadOnlySpan<byte> Mark => "CK"u8;

    public override DecodeResult Decode(ReadOnlySpan<byte> packed, int size)
    {
        Span<byte> output = _history.WithRoom(size);
        DecodeResult result = Inflate(packed, output, _history.Length);
        Output = _history.Advance(result.Written);
        return result;
    }

    public override bool TryRestartAt(ReadOnlySpan<byte> packed, int size)
    {
        bool standsAlone = Inflate(packed, _history.WithRoom(size)[^size..], 0).Written == size;
        if (standsAlone)
            _history.Length = 0;
        return standsAlone;
    }

    public override void Dispose()
    {
        _history.Dispose();
        _inflater.Dispose();
    }

    private DecodeResult Inflate(ReadOnlySpan<byte> packed, Span<byte> output, int start)
    {
        if (!packed.StartsWith(Mark))
            return new(DecodeStatus.Corrupt, 0, 0, "An MSZIP block does not start with its mark.");
        _inflater.Reset();
        return _inflater.Decode(packed[Mark.Length..], output, start);
    }
}
