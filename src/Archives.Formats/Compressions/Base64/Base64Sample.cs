namespace Archives.Formats.Compressions.Base64Text;

/// <summary>The start of some base64 text, decoded to see what it holds.</summary>
internal sealed class Base64Sample : IDisposable
{
    private readonly PooledBuffer<byte> _buffer;
    private readonly int _length;

    /// <param name="text">The text, behind any byte-order mark.</param>
    /// <param name="layout">How it stores characters.</param>
    /// <param name="isFinal">Whether the text ends here.</param>
    public Base64Sample(ReadOnlySpan<byte> text, TextLayout layout, bool isFinal)
    {
        int characters = text.Length / layout.Width;
        _buffer = new(3 * characters);
        Span<byte> room = _buffer.Array;
        ReadOnlySpan<byte> narrow = layout.Narrow(text, room[characters..]);
        ReadOnlySpan<byte> resolved = Escapes.Resolve(narrow, isFinal, room[(2 * characters)..]);
        (int consumed, _length) = default(Base64Scanner).Decode(resolved, isFinal: true, room[..characters]);
        IsWhole = isFinal || consumed < resolved.Length;
    }

    public ReadOnlySpan<byte> Bytes => _buffer.Array.AsSpan(0, _length);

    /// <summary>Whether the base64 ends within the text.</summary>
    public bool IsWhole { get; }

    public Sample ToProbe() => IsWhole ? new Sample(Bytes, Bytes, _length, "") : new Sample(Bytes, default, null, "");

    public void Dispose() => _buffer.Dispose();
}
