namespace Archives.Pipeline;

/// <summary>Reads one version of an object by ranges, and resumes a reply where it was dropped.</summary>
internal sealed class RangeReader(Server server, Reply first) : IDisposable
{
    private readonly ObjectVersion _version = first.Version;
    private Reply? _reply = first;

    public long Length => _version.Length!.Value;

    /// <summary>
    /// Fills a buffer from the open reply, or from a new one if that has passed or will not get there.
    /// </summary>
    /// <param name="position">Where the bytes lie.</param>
    /// <param name="buffer">It must not reach past the end of the object.</param>
    /// <param name="until">Where a new request is to end.</param>
    public void Fill(long position, Span<byte> buffer, long until)
    {
        while (!buffer.IsEmpty)
        {
            try
            {
                if (_reply is null || !Reaches(_reply, position))
                    Request(new Extent(position, until - position));
                int read = ReadAt(_reply!, position, buffer);
                server.Retries.NoteProgress();
                position += read;
                buffer = buffer[read..];
            }
            catch (SetbackException setback)
            {
                Dispose();
                server.Retries.PauseAfter(setback);
            }
        }
    }

    public void Dispose()
    {
        _reply?.Dispose();
        _reply = null;
    }

    private static int ReadAt(Reply reply, long position, Span<byte> buffer)
    {
        // A server may send more than was asked for, as a cache does that has yet to fetch the object.
        while (true)
        {
            long unwanted = position - reply.Position;
            int read = reply.Read(unwanted > 0 && unwanted < buffer.Length ? buffer[..(int)unwanted] : buffer);
            if (read == 0)
                throw new SetbackException("The reply ended early.");
            if (unwanted == 0)
                return read;
        }
    }

    private bool Reaches(Reply reply, long position) => reply.Position <= position && position < (reply.End ?? Length);

    private void Request(Extent range)
    {
        Dispose();
        _reply = server.Get(range, _version);
        bool isSame = _version.IsSameAs(_reply.Version);
        if (isSame && (_reply.IsRange || _reply.IsWhole) && Reaches(_reply, range.Offset))
            return;
        Dispose();
        throw isSame ? new IOException("The server sent other bytes than were asked for.") : Server.Changed();
    }
}
