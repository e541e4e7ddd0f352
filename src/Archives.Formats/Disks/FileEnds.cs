namespace Archives.Formats.Disks;

/// <summary>The first and last bytes of a file, as a probe is shown them.</summary>
internal sealed class FileEnds(ByteSource file, string name) : IDisposable
{
    private const int TailSize = 68 << 10;

    private readonly PooledBuffer<byte> _buffer = new(DiskProbe.HeadSize + TailSize);

    /// <summary>The sample is valid until this is disposed.</summary>
    public Sample Read()
    {
        Span<byte> head = file.ReadPart(0, _buffer.Array.AsSpan(0, DiskProbe.HeadSize), out _);
        Span<byte> tail = _buffer.Array.AsSpan(DiskProbe.HeadSize, (int)Math.Min(TailSize, file.Length));
        bool hasTail = file.Fill(file.Length - tail.Length, tail, out _) == tail.Length;
        return new(head, hasTail ? tail : default, file.Length, name);
    }

    public void Dispose() => _buffer.Dispose();
}
