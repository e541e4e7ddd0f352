using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Deflate;
using Archives.Formats.Codecs.Gzip;

namespace Archives.Formats.Compressions.Gzip;

/// <summary>Confirms a gzip member amid other bytes. Its header has no checksum, so its start is decoded.</summary>
internal static class GzipSignature
{
    // Enough for the longest header of a block, and some symbols.
    private const int TrialInput = 512;
    private const int TrialOutput = 32 << 10;

    // Almost any bits are symbols in the fixed codes, but chance soon reaches back too far or ends the block.
    private const int ConvincingInput = 128;
    private const int ConvincingOutput = 32;

    // Smaller numbers are all over programs.
    private const int ConvincingSize = 16;

    public static bool Confirm(ReadOnlySpan<byte> content)
    {
        ReadOnlySpan<byte> body = GzipHeader.Skip(content);
        ReadOnlySpan<byte> input = body[..Math.Min(body.Length, TrialInput)];
        using var buffer = new PooledBuffer<byte>(TrialOutput);
        DecodeResult trial = Inflate.Try(input, buffer.Array.AsSpan(0, TrialOutput), out bool hasCheckedHeader);

        // Programs that write gzip hold empty members as constants.
        if (trial.Written == 0)
            return false;
        if (hasCheckedHeader)
            return trial.Status != DecodeStatus.Corrupt || trial.Written >= ConvincingOutput;
        if (trial.Status == DecodeStatus.Done)
            return TrailerAgrees(body[trial.Consumed..], buffer.Array.AsSpan(0, trial.Written));

        ReadOnlySpan<byte> used = input[..trial.Consumed];
        return trial.Status != DecodeStatus.Corrupt && used.Length >= ConvincingInput && !IsTextOrFill(used);
    }

    /// <summary>Either field is evidence enough, so damage to one of them is still reported.</summary>
    private static bool TrailerAgrees(ReadOnlySpan<byte> trailer, ReadOnlySpan<byte> decoded)
    {
        var fields = new FieldReader(trailer);
        uint crc = fields.UInt32();
        if (!fields.Overran && Checksum.Matches(crc, Crc.Update(0, decoded)))
            return true;
        return fields.UInt32() == decoded.Length && decoded.Length >= ConvincingSize;
    }

    /// <summary>Fixed codes for plain letters may lack control characters too, but half of their bytes are not ASCII.</summary>
    private static bool IsTextOrFill(ReadOnlySpan<byte> used)
    {
        int notAscii = 0;
        foreach (byte value in used)
            notAscii += value >> 7;
        bool isText = Inflate.IsText(used) && notAscii < used.Length / 4;
        return isText || !used[(used.Length / 2)..].ContainsAnyExcept(used[^1]);
    }
}
