using Archives.Formats.Codecs;

namespace Archives.Formats.Containers.Zip;

/// <summary>Finds a zip among other bytes by its first local header, which has no checksum of its own.</summary>
internal static class ZipSignature
{
    private const int OldestVersion = 10;
    private const int LongestCheckedContent = 64 << 10;
    private const int TrialInput = 1024;
    private const int TrialOutput = 1024;

    // Noise breaks a rule of Deflate within a few bytes. A database may break real data off after a few hundred.
    private const int ConvincingInput = 200;
    private const int ConvincingInputBeforeCut = 24;

    // 4.4.4: bits 7 to 10, 12, 14 and 15 are unused or reserved.
    private const ZipFlags UnusedFlags = (ZipFlags)0xD780;

    public static Signature LocalHeader { get; } = new("PK\x03\x04"u8, confirm: Confirm);

    private static bool Confirm(ReadOnlySpan<byte> bytes)
    {
        if (!Header.LooksReal(bytes))
            return false;
        var header = Header.Local(bytes);
        if (header.Length > bytes.Length)
            return false;

        ReadOnlySpan<byte> data = bytes[header.Length..];
        bool hasDescriptor = (header.Flags & ZipFlags.Descriptor) != 0;
        bool isEncrypted = (header.Flags & ZipFlags.Encrypted) != 0;
        bool endsInSight = !hasDescriptor && header.CompressedSize <= data.Length;
        if (endsInSight && Magic.StartsRecord(data[(int)header.CompressedSize..]))
            return true;
        if (header.Method == ZipMethod.Deflate && !isEncrypted)
            return Inflates(header, data);
        if (header.Method == ZipMethod.Stored && !isEncrypted && endsInSight && header.Size <= LongestCheckedContent)
            return header.Size > 0 && header.Size == header.CompressedSize && HasCrc(header, data[..(int)header.Size]);

        // The data is encrypted, slow to decode, or too long to check.
        return HasTidyFields(header) && (hasDescriptor || HasLikelySizes(header, isEncrypted));
    }

    private static bool Inflates(Header header, ReadOnlySpan<byte> data)
    {
        Span<byte> content = stackalloc byte[TrialOutput];
        DecodeResult trial = Codec.Deflate.Decode(data[..Math.Min(data.Length, TrialInput)], content);
        return trial.Status switch
        {
            DecodeStatus.Done when trial.Written > 0 && HasCrc(header, content[..trial.Written]) => true,
            DecodeStatus.Done => StartsWithDescriptor(data[trial.Consumed..], trial),
            DecodeStatus.OutputFull => HasTidyFields(header) || trial.Consumed >= ConvincingInput,
            DecodeStatus.Truncated => HasTidyFields(header) && data.Length >= ConvincingInputBeforeCut,
            _ => HasTidyFields(header) && trial.Consumed >= ConvincingInput,
        };
    }

    private static bool StartsWithDescriptor(ReadOnlySpan<byte> rest, DecodeResult trial) =>
        Magic.Of(rest) == RecordMagic.Descriptor
        || DataDescriptor.Read(rest, trial.Consumed, trial.Written, likelyWide: false) is not null;

    private static bool HasCrc(Header header, ReadOnlySpan<byte> content) => header.Crc == Crc.Update(0, content);

    /// <summary>Whether the fields are as every writer sets them, which is more than a reader needs.</summary>
    private static bool HasTidyFields(Header header)
    {
        // Reproducible builds leave the time at zero.
        bool hasValidTime = header.DosTime == 0 || IsValidDosTime(header.DosTime);
        bool hasKnownFlags = (header.Flags & UnusedFlags) == 0;
        bool hasPrintableName = !header.Name.ContainsAnyInRange((byte)0, (byte)0x1F);
        return header.VersionNeeded >= OldestVersion && hasValidTime && hasKnownFlags && hasPrintableName;
    }

    private static bool IsValidDosTime(uint stamp)
    {
        uint month = (stamp >> 21) & 15;
        uint day = (stamp >> 16) & 31;
        uint hour = (stamp >> 11) & 31;
        uint minute = (stamp >> 5) & 63;
        return month is >= 1 and <= 12 && day >= 1 && hour < 24 && minute < 60;
    }

    private static bool HasLikelySizes(Header header, bool isEncrypted)
    {
        bool isStoredAsItIs = header.Method == ZipMethod.Stored && !isEncrypted;
        return header.CompressedSize > 0 && (!isStoredAsItIs || header.Size == header.CompressedSize);
    }
}
