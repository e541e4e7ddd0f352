using System.Net;

namespace Archives.Pipeline;

/// <summary>The body of a reply: a run of the object's bytes, read from front to back.</summary>
internal sealed class Reply : IDisposable
{
    private const int BufferSize = 64 << 10;

    private readonly Server _server;
    private readonly HttpResponseMessage _response;
    private readonly CancellationTokenSource _abort;
    private Stream? _body;

    // Not pooled: a read that has stalled may still write to it after we have gone.
    private byte[]? _buffer;

    /// <summary>Takes over <paramref name="response"/>, and <paramref name="abort"/>, which cancels it.</summary>
    public Reply(Server server, HttpResponseMessage response, CancellationTokenSource abort)
    {
        _server = server;
        _response = response;
        _abort = abort;
        long? bodyLength = response.Content.Headers.ContentLength;
        long? wholeLength = null;
        if (response.StatusCode is HttpStatusCode.OK or HttpStatusCode.NonAuthoritativeInformation)
        {
            IsWhole = true;
            End = bodyLength;
            wholeLength = bodyLength;
        }
        else if (response.Content.Headers.ContentRange is { Unit: "bytes", From: long first, To: long last } range)
        {
            Position = first;
            End = last + 1;
            wholeLength = range.Length;
            IsRange = bodyLength == End - first && wholeLength is not null;
        }

        Version = ObjectVersion.Of(response, wholeLength);
    }

    public ObjectVersion Version { get; }

    public bool IsWhole { get; }

    /// <summary>
    /// Whether the body is just the range that the reply names. It is not if the server has compressed that range, or
    /// if the client is decompressing a piece of a compressed object. The body then has another length or states none.
    /// </summary>
    public bool IsRange { get; }

    /// <summary>Where the next byte lies in the object.</summary>
    public long Position { get; private set; }

    /// <summary>Where the body ends in the object, if the reply says.</summary>
    public long? End { get; }

    /// <returns>How many bytes were read, which is 0 only at the end of the body.</returns>
    /// <exception cref="SetbackException">The reply has stalled or was dropped.</exception>
    public int Read(Span<byte> buffer)
    {
        int wanted = (int)Math.Min(Math.Min(buffer.Length, BufferSize), End - Position ?? BufferSize);
        if (wanted == 0)
            return 0;

        byte[] received = _buffer ??= new byte[BufferSize];
        Stream body = _body ??= _server.WaitFor(_response.Content.ReadAsStreamAsync, _abort);
        int read = _server.WaitFor(token => body.ReadAsync(received.AsMemory(0, wanted), token).AsTask(), _abort);
        if (read == 0 && End is not null)
            throw new SetbackException($"The reply ended {End - Position} bytes early.");
        received.AsSpan(0, read).CopyTo(buffer);
        Position += read;
        return read;
    }

    public void Dispose()
    {
        _response.Dispose();
        _abort.Dispose();
    }
}
