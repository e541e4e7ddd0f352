using System.Security.Cryptography;

namespace Archives.Pipeline;

/// <summary>
/// An object that is read from front to back in one reply, because its server has no ranges or cannot tell versions
/// apart. After a drop it is fetched from the start again, and goes on only if it starts with what was delivered. So
/// whatever the headers say, the result is one version. Starting over is costly, so progress earns no further tries.
/// </summary>
internal sealed class WholeStream(Server server, Reply first) : ContentStream
{
    private readonly IncrementalHash _deliveredHash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
    private readonly string _codings = first.Version.Codings;
    private long _delivered;
    private Reply? _reply = first;

    public static void ThrowIfPartial(Reply reply)
    {
        if (reply.IsWhole)
            return;
        reply.Dispose();
        throw new IOException("The server sent a part of the object when it was asked for all.");
    }

    public override int Read(Span<byte> buffer)
    {
        while (true)
        {
            try
            {
                if (_reply is null)
                    StartOver();
                int read = _reply!.Read(buffer);
                _deliveredHash.AppendData(buffer[..read]);
                _delivered += read;
                return read;
            }
            catch (SetbackException setback)
            {
                _reply?.Dispose();
                _reply = null;
                server.Retries.PauseAfter(setback);
            }
        }
    }

    protected override void Dispose(bool disposing)
    {
        _reply?.Dispose();
        _deliveredHash.Dispose();
        base.Dispose(disposing);
    }

    private void StartOver()
    {
        _reply = server.Get(range: null);
        ThrowIfPartial(_reply);
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        using var buffer = new PooledBuffer<byte>(BlockCache.BlockSize);
        while (_delivered - _reply.Position is > 0 and long left)
        {
            int read = _reply.Read(buffer.Array.AsSpan(0, (int)Math.Min(left, buffer.Array.Length)));
            if (read == 0)
                throw Server.Changed();
            hash.AppendData(buffer.Array, 0, read);
        }

        bool startsTheSame = hash.GetCurrentHash().AsSpan().SequenceEqual(_deliveredHash.GetCurrentHash());
        if (!startsTheSame || _reply.Version.Codings != _codings)
            throw Server.Changed();
    }
}
