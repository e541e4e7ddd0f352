using static System.Buffers.Binary.BinaryPrimitives;

namespace Archives.Formats.Codecs.Zstd;

/// <summary>Decodes one zstd frame that is in memory. Whatever follows the frame is left alone.</summary>
internal static class ZstdCodec
{
    private static readonly Fault EndsEarly = Fault.Truncated("The zstd frame ends early.");

    public static DecodeResult Decode(ReadOnlySpan<byte> input, Span<byte> output)
    {
        if (input.Length <= ZstdFrameHeader.DescriptorOffset)
            return EndsEarly.ToResult(0, 0);
        uint magic = ReadUInt32LittleEndian(input);
        if (magic != ZstdFrameHeader.Magic)
        {
            string reason = $"A zstd frame starts with {magic:x8} instead of {ZstdFrameHeader.Magic:x8}.";
            return new(DecodeStatus.Corrupt, 0, 0, reason);
        }

        ZstdContext state = ZstdContext.Rent();
        try
        {
            return state.TryDecodeFrame(input, output, out int consumed, out int written)
                ? new(DecodeStatus.Done, consumed, written)
                : DecodeByBlocks(state, input, output);
        }
        catch (ArchiveException invalidHeader)
        {
            return new(DecodeStatus.Corrupt, 0, 0, invalidHeader.Problem.Message);
        }
        finally
        {
            state.Return();
        }
    }

    /// <summary>The slower way, which tells how far the frame is sound.</summary>
    private static DecodeResult DecodeByBlocks(ZstdContext state, ReadOnlySpan<byte> input, Span<byte> output)
    {
        int position = ZstdFrameHeader.SizeOf(input[ZstdFrameHeader.DescriptorOffset]);
        if (position > input.Length)
            return EndsEarly.ToResult(0, 0);
        var header = ZstdFrameHeader.Parse(input, 0);
        if (header.DictionaryId != 0)
            return new(DecodeStatus.Corrupt, 0, 0, $"A zstd frame needs the dictionary {header.DictionaryId}.");
        ulong window = Math.Min(header.Window, (ulong)output.Length + ZstdBlockHeader.LargestBlock);
        if (state.Begin(window) is { } refusal)
            return new(DecodeStatus.Corrupt, 0, 0, $"The zstd window cannot be set up: {refusal}.");

        int written = 0;
        Fault? fault = DecodeBlocks(state, input, output, ref position, ref written)
            ?? Verify(header, input, ref position, output[..written]);
        return fault?.ToResult(position, written) ?? new(DecodeStatus.Done, position, written);
    }

    private static Fault? DecodeBlocks(
        ZstdContext state, ReadOnlySpan<byte> input, Span<byte> output, ref int position, ref int written)
    {
        Span<byte> excess = stackalloc byte[1];
        while (input.Length - position >= ZstdBlockHeader.Length)
        {
            var header = ZstdBlockHeader.Parse(input[position..]);
            int size = ZstdBlockHeader.Length + header.StoredSize;
            ReadOnlySpan<byte> block = input.Slice(position, Math.Min(size, input.Length - position));
            string? reason = state.Decode(block, output[written..], out int consumed, out int count);
            written += count;
            position += block.Length;
            if (reason is null && written == output.Length)
            {
                reason = state.Decode(block[consumed..], excess, out _, out count);
                if (count > 0)
                    return Fault.OutputFull;
            }

            if (reason is not null)
                return Fault.Corrupt($"A zstd block is invalid: {reason}.");
            if (header.IsLast && block.Length == size)
                return null;
        }

        return EndsEarly;
    }

    private static Fault? Verify(
        ZstdFrameHeader header, ReadOnlySpan<byte> input, ref int position, ReadOnlySpan<byte> content)
    {
        if (header.HasChecksum)
        {
            if (!TryReadUInt32LittleEndian(input[position..], out uint stored))
                return EndsEarly;
            position += sizeof(uint);
            if (!Checksum.Matches(stored, (uint)Xxh64.Of(content)))
                return new(DecodeStatus.ChecksumMismatch, "A zstd frame does not have its stored XXH64.");
        }

        return header.ContentSize is { } declared && declared != (ulong)content.Length
            ? Fault.Corrupt($"A zstd frame declares {declared} bytes, but holds {content.Length}.")
            : null;
    }
}
