using System.Runtime.CompilerServices;

namespace Archives.Pipeline;

/// <summary>
/// Draws content from the stream that a format opened. It charges the bytes, and turns a failure into a quiet end with
/// a <see cref="Fault"/>, so that the next format only ever meets data that ends.
/// </summary>
/// <param name="scope">The input's scope.</param>
/// <param name="path">The path of the content.</param>
/// <param name="layer">The format, or null for the input, whose failures are the caller's own.</param>
/// <param name="stream">The format's stream, which this owns.</param>
/// <param name="isCharged">Whether the bytes count as decoded.</param>
internal sealed class Feed(Scope scope, EntryPath path, Layer? layer, Stream stream, bool isCharged) : ContentStream
{
    private Stream _stream = stream;
    private Meter _meter;
    private bool _hasEnded;

    public EntryPath Path { get; set; } = path;

    /// <summary>Why the content ended early or is not to be trusted.</summary>
    public Problem? Fault { get; private set; }

    public bool HasProduced => _meter.Total > 0;

    /// <summary>Hears the position before each read.</summary>
    public Action<long>? BeforeRead { get; set; }

    public override bool CanSeek => _stream.CanSeek;

    public override long Length => _stream.Length;

    public override long Position
    {
        get => _stream.Position;
        set => _stream.Position = value;
    }

    /// <summary>
    /// Fills the buffer, so that what is counted when does not depend on how a decoder portions its output.
    /// </summary>
    public override int Read(Span<byte> buffer)
    {
        scope.ReportProgress();
        if (layer is null)
            return _stream.Read(buffer);

        int total = 0;
        while (total < buffer.Length && !_hasEnded)
        {
            int read = Pull(layer, buffer[total..]);
            total += read;
            if (read == 0 || (CanSeek && Position >= Length))
                break;
        }

        return total;
    }

    /// <summary>
    /// Gives content that seeks its read at the end, where its format verifies it. Other content gets that by being
    /// read.
    /// </summary>
    public void Verify()
    {
        if (layer is null || !CanSeek || Fault is not null)
            return;
        long position = Position;
        Position = Length;
        Pull(layer, stackalloc byte[1]);
        Position = position;
    }

    /// <summary>Notes why the content ends early, unless that is known already.</summary>
    public void Fail(Problem problem) => Fault ??= problem;

    /// <inheritdoc cref="Meter.ChargesZerosInFull"/>
    public void ChargeZerosInFull() => _meter.ChargesZerosInFull = true;

    /// <summary>Lets a worker run the decoder ahead of its reader.</summary>
    public void DecodeAhead() => _stream = new ReadAheadStream(_stream, layer!.Context, scope);

    /// <summary>Takes the decoder back from its worker, so that this thread may use its source.</summary>
    public void StopDecodingAhead() => (_stream as ReadAheadStream)?.Stop();

    public override Checkpoint? Save(PeekStream source) => (_stream as ContentStream)?.Save(source);

    protected override void Dispose(bool disposing)
    {
        _stream.Dispose();
        _stream = Null;
        base.Dispose(disposing);
    }

    private int Pull(Layer from, Span<byte> buffer)
    {
        int read = 0;
        try
        {
            RuntimeHelpers.EnsureSufficientExecutionStack();
            BeforeRead?.Invoke(_meter.Total);

            // One byte more than is allowed tells content that passes the limit from content that just fits it.
            long allowance = isCharged && !CanSeek ? from.Allowance : long.MaxValue;
            read = _stream.Read(allowance >= buffer.Length ? buffer : buffer[..((int)allowance + 1)]);
        }
        catch (Exception failure)
        {
            Fail(from.Explain(failure, Path));
        }

        scope.ThrowIfInterrupted();
        if (read == 0)
            _hasEnded = !CanSeek;
        if (read == 0 || !isCharged)
            return read;

        int allowed = _meter.Charge(from, buffer[..read], CanSeek ? Length : null);
        if (allowed < read)
        {
            Fault = scope.Ledger.Work.TooManyBytes(Path, from.Format.Name);
            _hasEnded = true;
        }

        return allowed;
    }
}
