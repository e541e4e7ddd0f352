namespace Archives.Formats.Shared;

/// <summary>
/// Decodes a run of packed bytes that has an end and a checksum of its own. The run is read to that end, so that the checksum
/// is verified and whatever follows the compressed data is delivered. It owns the packed stream.
/// </summary>
/// <param name="packed">The run.</param>
/// <param name="decode">Makes the decoder, at the first read.</param>
/// <param name="context">Takes what follows the compressed data.</param>
/// <param name="entryName">The entry concerned, if any.</param>
internal sealed class PackedStream(Stream packed, Func<PeekStream, Stream> decode, FormatContext context, string? entryName = null) : ContentStream
{
    private readonly PeekStream _input = new(new ForwardOnly(packed));
    private Stream? _decoder;
    private bool _ended;

    public override int Read(Span<byte> buffer)
    {
        if (buffer.IsEmpty || _ended)
            return 0;
        int read;
        try
        {
            read = (_decoder ??= decode(_input)).Read(buffer);
        }
        catch (ArchiveException cut) when (cut.Problem.Code == ProblemCode.Truncated)
        {
            throw _input.Failure ?? Damage.Corrupt("The compressed data needs more bytes than its stated length.", cause: cut);
        }

        if (read == 0)
            Finish();
        return read;
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            _decoder?.Dispose();
            _input.Dispose();
            packed.Dispose();
        }

        base.Dispose(disposing);
    }

    private void Finish()
    {
        const int Piece = 1 << 20;
        _ended = true;
        long end = _input.Position;
        bool hasSurplus = false;
        for (ReadOnlySpan<byte> rest; !(rest = _input.Peek(Piece)).IsEmpty; _input.Consume(rest.Length))
        {
            context.CancellationToken.ThrowIfCancellationRequested();
            rest = rest[..Math.Min(rest.Length, Piece)];
            hasSurplus |= rest.ContainsAnyExcept((byte)0);
            if (hasSurplus)
                context.AddExtra(ExtraName.Of("[data]", entryName ?? ""), rest);
        }

        if (_input.Failure is not null)
            throw _input.Failure;
        if (hasSurplus)
            context.Report(Damage.HeaderMismatch($"The compressed data ends after {end} of its {_input.Position} bytes."), entryName);
    }

    /// <summary>Hides the length, with which the read that finds the end, and so verifies the checksum, would never be made.</summary>
    private sealed class ForwardOnly(Stream inner) : ContentStream
    {
        public override int Read(Span<byte> buffer) => inner.Read(buffer);
    }
}
