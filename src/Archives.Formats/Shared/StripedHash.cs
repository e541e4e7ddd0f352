namespace Archives.Formats.Shared;

/// <summary>
/// What XXH32 and XXH64 share (xxhash_spec.md): four accumulators take the content a stripe at a time, and the bytes
/// that fill no stripe wait for the next call. System.IO.Hashing has both, but keeps the accumulators in memory, which
/// makes it slower than the LZ4 decoder whose output it checks.
/// </summary>
internal abstract class StripedHash(int stripeSize)
{
    private readonly byte[] _waiting = new byte[stripeSize];

    /// <summary>How many bytes have been appended.</summary>
    protected long Length { get; private set; }

    /// <summary>The bytes behind the last whole stripe.</summary>
    protected ReadOnlySpan<byte> Rest => _waiting.AsSpan(0, (int)(Length % _waiting.Length));

    public void Append(ReadOnlySpan<byte> bytes)
    {
        int waiting = Rest.Length;
        Length += bytes.Length;
        if (waiting > 0)
        {
            int taken = Math.Min(bytes.Length, _waiting.Length - waiting);
            bytes[..taken].CopyTo(_waiting.AsSpan(waiting));
            if (waiting + taken < _waiting.Length)
                return;
            AddStripes(_waiting);
            bytes = bytes[taken..];
        }

        int whole = bytes.Length - (bytes.Length % _waiting.Length);
        AddStripes(bytes[..whole]);
        bytes[whole..].CopyTo(_waiting);
    }

    protected abstract void AddStripes(ReadOnlySpan<byte> stripes);
}
