namespace Archives.Formats.Shared;

/// <summary>Another volume of a set, for a format that has to seek in it. One that cannot seek is held.</summary>
internal sealed class SiblingVolume : IDisposable
{
    /// <summary>What the buffers of an open volume take.</summary>
    private const int Overhead = 256 << 10;

    private const int SmallestHold = 64 << 10;

    private readonly Stream _stream;
    private readonly MemoryLease _lease;
    private readonly PooledBuffer<byte> _held = new();

    private SiblingVolume(Stream stream, MemoryLease lease)
    {
        _stream = stream;
        _lease = lease;
        try
        {
            Lease(0);
            Source = new PeekStream(stream.CanSeek ? stream : Hold());
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public PeekStream Source { get; }

    /// <exception cref="ArchiveException">It is missing, or too large. The caller adds the name.</exception>
    public static SiblingVolume Open(string name, FormatContext context) => new(
        context.OpenSibling(name) ?? throw Damage.Truncated("That file is missing or out of reach."),
        context.LeaseMemory());

    public void Dispose()
    {
        Source?.Dispose();
        _stream.Dispose();
        _held.Dispose();
        _lease.Dispose();
    }

    private MemoryStream Hold()
    {
        int length = 0;
        while (true)
        {
            if (length == _held.Array.Length)
            {
                long larger = Math.Max(2L * length, SmallestHold);
                Lease(larger);
                _held.EnsureLength((int)larger, keep: length);
            }

            int read = _stream.Read(_held.Array.AsSpan(length));
            if (read == 0)
                return new MemoryStream(_held.Array, 0, length, writable: false);
            length += read;
        }
    }

    private void Lease(long held)
    {
        if (held > Array.MaxLength || !_lease.TryResize(Overhead + held))
        {
            throw new ArchiveException(
                ProblemCode.LimitExceeded, "There is no room to hold that file. Raise MaxBuffer (--max-buffer).");
        }
    }
}
