namespace Archives.Formats.Containers.SevenZip;

/// <summary>
/// Holds a decoder to the size that the header gives it, and tells the real cause when its input fails.
/// </summary>
internal sealed class CoderOutput(Coder coder, Stream decoder, PeekStream[] inputs) : ContentStream
{
    private long _left = coder.Size;

    private ArchiveException? InputFailure => Array.Find(inputs, static input => input.Failure is not null)?.Failure;

    public override int Read(Span<byte> buffer)
    {
        if (buffer.IsEmpty)
            return 0;
        if (_left == 0)
            return End();
        int read = Decode(buffer[..(int)Math.Min(buffer.Length, _left)]);
        _left -= read;
        if (read > 0)
            return read;
        throw InputFailure
            ?? Damage.Corrupt($"The {coder.Method} data ends after {coder.Size - _left} of its {coder.Size} bytes.");
    }

    protected override void Dispose(bool disposing)
    {
        decoder.Dispose();
        base.Dispose(disposing);
    }

    /// <summary>
    /// Lets the decoder verify its end. Ciphers are padded, and what stored data leaves over is delivered apart.
    /// </summary>
    private int End()
    {
        if (coder.Method is not (Method.Aes or Method.Copy) && Decode(stackalloc byte[1]) > 0)
            throw Damage.Corrupt($"The {coder.Method} data goes on past its declared size of {coder.Size} bytes.");
        foreach (PeekStream input in inputs)
        {
            if (input.Peek(1).IsEmpty && input.Failure is { } failure)
                throw failure;
        }

        return 0;
    }

    private int Decode(Span<byte> buffer)
    {
        try
        {
            return decoder.Read(buffer);
        }
        catch (ArchiveException cut) when (cut.Problem.Code == ProblemCode.Truncated)
        {
            // With all of its input at hand, a decoder that wants more has been misled.
            throw InputFailure
                ?? Damage.Corrupt($"The {coder.Method} data needs more bytes than are packed.", cause: cut);
        }
    }
}
