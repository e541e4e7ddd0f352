using K4os.Compression.LZ4;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Archives.Formats.Codecs.Lz4;

/// <summary>Reads frames as lz4_Frame_format.md lays them out. K4os.Compression.LZ4 decodes their blocks.</summary>
internal sealed class Lz4Decoder(PeekStream source, FormatContext context) : BlockDecoder(source, context)
{
    public const uint Magic = 0x184D2204;
    public const uint LegacyMagic = 0x184C2102;
    public const uint StoredBlock = 0x8000_0000;
    public const int LegacyBlockPacked = LegacyBlock + (LegacyBlock / LargestRatio) + 16;
    public const int LongestDistance = 64 << 10;
    public const int LargestRatio = 255;

    private const int Word = sizeof(uint);
    private const int LegacyBlock = 8 << 20;

    private Xxh32 _hash = new();
    private Lz4Features _features;
    private bool _isLegacy;
    private bool _mayHaveEnded;
    private int _blockSize;
    private int _history;
    private ulong _contentSize;

    protected override Func<PeekStream, FormatContext, FrameDecoder> Factory => static (source, context) => new Lz4Decoder(source, context);

    protected override bool BeginFrame()
    {
        uint? magic = SkippableFrames.Pass(Source, Context);
        if (magic is not (Magic or LegacyMagic))
            return false;
        Context.MemberStart = Source.Position;
        _isLegacy = magic == LegacyMagic;
        _mayHaveEnded = false;
        _history = 0;
        _features = Lz4Features.IndependentBlocks;
        _blockSize = LegacyBlock;
        int size = _isLegacy ? Word : ReadDescriptor();
        BeginWindow("An LZ4 block", _blockSize);
        Source.Consume(size);
        _hash = new();
        return true;
    }

    protected override bool DecodeBlock() => _isLegacy ? DecodeLegacyBlock() : DecodeFrameBlock();

    /// <summary>Decodes a block as far as it is sound, behind earlier content, and gives where that ends.</summary>
    public static int Rescue(ReadOnlySpan<byte> input, Span<byte> output, int written) =>
        written + Lz4Block.DecodeSoundPart(input, output, written).Written;

    /// <summary>Reads a length that starts in half of a token.</summary>
    public static bool TryLength(ref ReadOnlySpan<byte> input, int nibble, out int length)
    {
        length = nibble;
        if (nibble < 15)
            return true;
        int last = input.IndexOfAnyExcept(byte.MaxValue);
        if (last is < 0 or > LegacyBlock / byte.MaxValue)
            return false;
        length += (last * byte.MaxValue) + input[last];
        input = input[(last + 1)..];
        return true;
    }

    private bool Has(Lz4Features flag) => (_features & flag) != 0;

    private int ReadDescriptor()
    {
        long offset = Source.Position;
        _features = (Lz4Features)Need(Lz4Descriptor.FeaturesOffset + 1, "an LZ4 frame header")[^1];
        Lz4Descriptor header =
            Lz4Descriptor.Parse(Need(Lz4Descriptor.LengthFor(_features), "an LZ4 frame header"))!.Value;
        if (!header.IsKnown)
        {
            string bytes = $"{(int)_features:x2} {header.SizeCode:x2}";
            throw Damage.Corrupt(
                $"The LZ4 frame descriptor {bytes} has an unknown version, block size or flag.", offset);
        }

        if (!header.HasRightChecksum)
        {
            const string What = "The checksum of an LZ4 frame header";
            Defer(Damage.ChecksumMismatch(What, header.StoredChecksum, header.ActualChecksum, offset));
        }

        _blockSize = header.BlockSize;
        _contentSize = header.ContentSize;
        return header.Length;
    }

    private bool DecodeFrameBlock()
    {
        long offset = Source.Position;
        uint header = ReadUInt32LittleEndian(Need(Word, "an LZ4 block header"));
        int size = (int)(header & ~StoredBlock);
        if (size > _blockSize)
            throw Damage.Corrupt($"An LZ4 block declares {size} bytes, but its frame allows {_blockSize}.", offset);
        Source.Consume(Word);
        if (header == 0)
        {
            EndFrame();
            return false;
        }

        int whole = size + (Has(Lz4Features.BlockChecksums) ? Word : 0);
        ReadOnlySpan<byte> block = Source.Peek(whole);
        ReadOnlySpan<byte> data = block[..Math.Min(size, block.Length)];
        if (whole > size && block.Length >= whole)
            Verify("The XXH32 of an LZ4 block", block[size..], Xxh32.Of(data), offset);
        bool isSound = Decode(data, isStored: header >= StoredBlock, rescue: true) >= 0;
        Source.Consume(Math.Min(whole, block.Length));
        if (block.Length < whole)
            throw Damage.Truncated($"The data ends after {block.Length} of the {whole} bytes of an LZ4 block.", offset);
        if (isSound)
            return true;

        // A frame may name a dictionary that none of its matches needs, so that shows only now.
        throw Has(Lz4Features.Dictionary)
            ? Damage.Unsupported("An LZ4 frame that needs a separate dictionary", offset)
            : Damage.Corrupt("An LZ4 block holds a match or a length that leaves its bounds.", offset);
    }

    private void EndFrame()
    {
        long offset = Source.Position;
        if (Has(Lz4Features.ContentChecksum))
        {
            Verify("The XXH32 of an LZ4 frame", Need(Word, "an LZ4 checksum"), _hash.Finish(), offset);
            Source.Consume(Word);
        }

        // The reference library reads a size of 0 as "unknown".
        if (_contentSize != 0 && _contentSize != (ulong)FrameLength)
            throw Damage.Corrupt($"An LZ4 frame declares {_contentSize} bytes, but holds {FrameLength}.", offset);
    }

    /// <summary>A legacy frame has no end mark. All its blocks but the last are full, so behind a short one only a sound block counts.</summary>
    private bool DecodeLegacyBlock()
    {
        long offset = Source.Position;
        ReadOnlySpan<byte> next = Source.Peek(Word + 1);

        // The kernel's build appends the decoded size.
        if (next.Length == Word && ReadUInt32LittleEndian(next) == FrameLength)
        {
            Source.Consume(Word);
            return false;
        }

        if (next.IsEmpty || (_mayHaveEnded && next.Length < Word))
            return false;
        uint size = ReadUInt32LittleEndian(Need(Word, "an LZ4 block header"));
        if (size is 0 or > LegacyBlockPacked)
            return false;

        ReadOnlySpan<byte> data = Source.Peek(Word + (int)size)[Word..];
        data = data[..Math.Min(data.Length, (int)size)];
        int written = _mayHaveEnded && data.Length < size ? -1 : Decode(data, isStored: false, rescue: !_mayHaveEnded);
        if (written < 0 && _mayHaveEnded)
            return false;
        Source.Consume(Word + data.Length);
        if (data.Length < size)
            throw Damage.Truncated($"The data ends after {data.Length} of the {size} bytes of an LZ4 block.", offset);
        _mayHaveEnded = written < LegacyBlock;
        return written >= 0 ? true : throw Damage.Corrupt("An LZ4 block holds a match or a length that leaves its bounds.", offset);
    }

    /// <returns>The decoded size, or -1 for a damaged block.</returns>
    private int Decode(ReadOnlySpan<byte> data, bool isStored, bool rescue)
    {
        Span<byte> room = Room((int)Math.Min(_blockSize, (long)data.Length * (isStored ? 1 : LargestRatio)), _history);
        Span<byte> output = room[_history..];
        int written = data.Length;
        if (isStored)
            data.CopyTo(output);
        else if (data is [0])
            written = 0; // The library takes an empty result for a failure.
        else
            written = LZ4Codec.Decode(data, output, room[.._history]);

        int good = written >= 0 ? written : rescue ? Rescue(data, room, _history) - _history : 0;
        Deliver(good);
        if (Has(Lz4Features.ContentChecksum))
            _hash.Append(output[..good]);
        if (!Has(Lz4Features.IndependentBlocks))
            _history = Math.Min(_history + good, LongestDistance);
        return written;
    }

    private void Verify(string what, ReadOnlySpan<byte> field, uint actual, long offset)
    {
        uint stored = ReadUInt32LittleEndian(field);
        if (!IsDamaged && !Checksum.Matches(stored, actual))
            Defer(Damage.ChecksumMismatch(what, stored, actual, offset));
    }
}
