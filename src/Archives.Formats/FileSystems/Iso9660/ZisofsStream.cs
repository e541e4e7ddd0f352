using System.Buffers;
using Archives.Formats.Codecs;
using Archives.Formats.Codecs.Deflate;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Archives.Formats.FileSystems.Iso9660;

/// <summary>A zisofs file: a header, the offsets of its blocks, and each block as zlib. A block without bytes is zeros.</summary>
internal sealed class ZisofsStream : ContentStream
{
    private const int SizeAt = 8;
    private const int HeaderWordsAt = 12;
    private const int BlockBitsAt = 13;
    private const int HeaderSize = 16;

    private const int HeaderWordsAt2 = 9;
    private const int MethodAt2 = 10;
    private const int BlockBitsAt2 = 11;
    private const int SizeAt2 = 12;
    private const int HeaderSize2 = 24;
    private const byte Zlib = 1;

    private const int PointerBatch = 1024;

    private readonly Stream _stored;
    private readonly long _size;
    private readonly int _blockSize;
    private readonly int _pointerSize;
    private readonly byte[] _pointers;
    private long _nextPointerAt;
    private ArraySegment<byte> _unusedPointers = new([]);
    private long _blockStart = -1;
    private long _decoded;

    // The decoded block, then room for the stored one.
    private byte[] _buffer;
    private int _start;
    private int _end;
    private ArchiveException? _failure;

    private ZisofsStream(Stream stored, long size, int headerWords, int blockBits, int pointerSize)
    {
        (_stored, _size, _nextPointerAt, _blockSize, _pointerSize) = (stored, size, headerWords * sizeof(uint), 1 << blockBits, pointerSize);
        _pointers = new byte[Math.Min((size >> blockBits) + 2, PointerBatch) * pointerSize];
        _buffer = ArrayPool<byte>.Shared.Rent(3 * _blockSize);
    }

    private static ReadOnlySpan<byte> Magic => [0x37, 0xE4, 0x53, 0x96, 0xC9, 0xDB, 0xD6, 0x07];

    private static ReadOnlySpan<byte> Magic2 => [0xEF, 0x22, 0x55, 0xA1, 0xBC, 0x1B, 0x95, 0xA0];

    /// <summary>The decoded file, or with a problem the stored one if its header cannot be used.</summary>
    public static Stream Open(Stream stored, string name, FormatContext context)
    {
        ReadOnlySpan<byte> header = stored.ReadPart(0, stackalloc byte[HeaderSize2], out ArchiveException? damage);
        stored.Position = 0;
        if (header.Length >= HeaderSize && header.StartsWith(Magic) && IsBlockSize(header[BlockBitsAt]))
            return new ZisofsStream(stored, ReadUInt32LittleEndian(header[SizeAt..]), header[HeaderWordsAt], header[BlockBitsAt], sizeof(uint));

        bool isSecond = header.Length == HeaderSize2 && header.StartsWith(Magic2) && IsBlockSize(header[BlockBitsAt2]) && ReadInt64LittleEndian(header[SizeAt2..]) >= 0;
        if (isSecond && header[MethodAt2] == Zlib)
            return new ZisofsStream(stored, ReadInt64LittleEndian(header[SizeAt2..]), header[HeaderWordsAt2], header[BlockBitsAt2], sizeof(ulong));

        // If the header cannot be read, the stored stream itself says why.
        if (damage is null && header.Length >= HeaderSize)
            context.Report(isSecond ? Damage.Unsupported($"The zisofs method {header[MethodAt2]}") : Damage.Corrupt("The file is marked as zisofs, but has no such header."), name);
        return stored;
    }

    public override int Read(Span<byte> buffer)
    {
        ObjectDisposedException.ThrowIf(_buffer.Length == 0, this);
        if (_start == _end && _failure is null && _decoded < _size)
            DecodeBlock();
        if (_start == _end && _failure is not null)
            throw _failure;
        int count = Math.Min(buffer.Length, _end - _start);
        _buffer.AsSpan(_start, count).CopyTo(buffer);
        _start += count;
        return count;
    }

    protected override void Dispose(bool disposing)
    {
        if (_buffer.Length > 0)
            ArrayPool<byte>.Shared.Return(_buffer);
        _buffer = [];
        base.Dispose(disposing);
    }

    private static bool IsBlockSize(byte bits) => bits is >= 15 and <= 20;

    private void DecodeBlock()
    {
        long from = _blockStart < 0 ? NextPointer() : _blockStart;
        long length = (_blockStart = NextPointer()) - from;
        if (length < 0 || length > 2 * _blockSize)
            throw _failure = Damage.Corrupt($"The zisofs block for byte {_decoded} runs from {from} to {_blockStart}.");

        Span<byte> block = _buffer.AsSpan(0, (int)Math.Min(_blockSize, _size - _decoded));
        (_start, _end) = (0, 0);
        _decoded += block.Length;
        if (length == 0)
        {
            block.Clear();
            _end = block.Length;
            return;
        }

        Span<byte> input = _stored.ReadPart(from, _buffer.AsSpan(_blockSize, (int)length), out _failure);
        DecodeResult result = Inflate.Zlib(input, block);
        _end = result.Written;
        if (result.Status != DecodeStatus.Done)
            _failure ??= result.ToException();
        else if (_end < block.Length)
            _failure ??= Damage.Corrupt($"A zisofs block decodes to {_end} of its {block.Length} bytes.");
    }

    private long NextPointer()
    {
        if (_unusedPointers.Count < _pointerSize)
        {
            _unusedPointers = new(_pointers, 0, _stored.ReadPart(_nextPointerAt, _pointers, out ArchiveException? damage).Length);
            if (_unusedPointers.Count < _pointerSize)
                throw _failure = damage ?? Damage.Truncated($"The zisofs block offsets end after {_decoded} of {_size} bytes.");
        }

        long pointer = _pointerSize == sizeof(uint) ? ReadUInt32LittleEndian(_unusedPointers) : ReadInt64LittleEndian(_unusedPointers) & long.MaxValue;
        _unusedPointers = _unusedPointers[_pointerSize..];
        _nextPointerAt += _pointerSize;
        return pointer;
    }
}
