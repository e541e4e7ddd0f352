using System.Buffers;
using System.Text;
using System.Text.Unicode;
using Archives.Authoring;

namespace Archives.Cli.Search;

/// <summary>Turns lines into characters: as UTF-8, and where they are not that, as the user's encoding.</summary>
internal sealed class LineDecoder(Encoding? encoding) : IDisposable
{
    private readonly PooledBuffer<char> _text = new();

    private static string Windows1252 => field ??=
        TextEncoding.Windows1252.GetString([.. Enumerable.Range(0, 256).Select(value => (byte)value)]);

    /// <returns>The characters, which last until the next call.</returns>
    public ReadOnlySpan<char> Decode(ReadOnlySpan<byte> bytes)
    {
        if (encoding is not null && !Utf8.IsValid(bytes))
        {
            _text.EnsureLength(encoding.GetMaxCharCount(bytes.Length));
            return _text.Array.AsSpan(0, encoding.GetChars(bytes, _text.Array));
        }

        // A program may hold UTF-8 between other bytes, so each invalid byte is replaced on its own.
        _text.EnsureLength(bytes.Length);
        int count = 0;
        while (true)
        {
            OperationStatus status = Utf8.ToUtf16(
                bytes, _text.Array.AsSpan(count), out int read, out int written, replaceInvalidSequences: false);
            count += written;
            if (status == OperationStatus.Done)
                return _text.Array.AsSpan(0, count);
            _text.Array[count++] = Windows1252[bytes[read]];
            bytes = bytes[(read + 1)..];
        }
    }

    public void Dispose() => _text.Dispose();
}
