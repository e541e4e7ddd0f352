using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Lzx;

namespace Archives.Formats.Containers.Cab;

/// <summary>One LZX stream, with a frame in each of the cabinet's blocks.</summary>
internal sealed class LzxFolder : FolderCodec
{
    /// <summary>Calls are translated in so many bytes from the start.</summary>
    private const int TranslatedLength = 1 << 30;

    private readonly MemoryLease _lease;
    private readonly History _history;
    private readonly PooledBuffer<byte> _translated = new();
    private LzxDecoder _decoder;
    private long _position;

    public LzxFolder(int windowBits, long folderSize, FormatContext context)
    {
        if (windowBits is < LzxDecoder.FewestWindowBits or > LzxDecoder.MostWindowBits)
            throw Damage.Corrupt($"An LZX folder states a window of {windowBits} bits, outside 15 to 21.");

        int window = (int)Math.Min(1 << windowBits, folderSize);
        _lease = context.LeaseWindow();
        if (!_lease.TryResize(window))
        {
            _lease.Dispose();
            throw Damage.WindowTooLarge("The LZX window", window, context.Options);
        }

        _history = new History(window);
        _decoder = new LzxDecoder(windowBits, isWim: false);
    }

    public override DecodeResult Decode(ReadOnlySpan<byte> packed, int size)
    {
        Span<byte> output = _history.WithRoom(size);
        DecodeResult result = _decoder.DecodeFrame(packed, output, _history.Length);
        Output = _history.Advance(result.Written);
        if (_decoder.TranslationSize != 0 && _position < TranslatedLength)
        {
            // Later matches refer to the bytes as they were decoded, so the calls are restored in a copy.
            _translated.EnsureLength(size);
            Output.CopyTo(_translated.Array);
            Span<byte> copy = _translated.Array.AsSpan(0, Output.Length);
            int length = CallTranslation.Undo(copy, size, (int)_position, _decoder.TranslationSize);
            Output = _translated.Array.AsMemory(0, length);
        }

        _position += size;
        return result;
    }

    public override bool TryRestartAt(ReadOnlySpan<byte> packed, int size) => false;

    public override void Dispose()
    {
        _history.Dispose();
        _translated.Dispose();
        _lease.Dispose();
    }
}
