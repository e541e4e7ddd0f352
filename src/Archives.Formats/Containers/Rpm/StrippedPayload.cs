using System.Text;
using Archives.Formats.Codecs;

namespace Archives.Formats.Containers.Rpm;

/// <summary>
/// Format 6, and any package with a file of 4 GiB, strips each cpio header down to an index into the main header, which no later
/// layer can see. So such a payload is decompressed here and given full headers, in afio's form, whose sizes have 64 bits.
/// </summary>
internal sealed class StrippedPayload : ContentStream
{
    private const int StrippedLength = 16;
    private const int Alignment = 4;
    private const int LongestName = 4096;
    private const int GhostFlag = 1 << 6;
    private const int RegularType = 8;
    private const int LinkType = 10;

    private readonly Stream _decoded;
    private readonly PeekStream _input;
    private readonly RpmHeader.NumberList _sizes, _modes, _times, _devices, _inodes, _folderIndexes;
    private readonly List<ReadOnlyMemory<byte>> _baseNames, _folderNames;
    private readonly Dictionary<(long Device, long Inode), (int Count, int Last)> _links = [];
    private byte[] _header = [];
    private int _headerSent;
    private long _dataLeft;

    private StrippedPayload(Stream decoded, RpmHeader header)
    {
        (_decoded, _input) = (decoded, new PeekStream(decoded));
        _sizes = header.Numbers(RpmTag.LongFileSizes);
        _modes = header.Numbers(RpmTag.FileModes);
        _times = header.Numbers(RpmTag.FileTimes);
        _devices = header.Numbers(RpmTag.FileDevices);
        _inodes = header.Numbers(RpmTag.FileInodes);
        _folderIndexes = header.Numbers(RpmTag.FolderIndexes);
        _baseNames = header.Strings(RpmTag.BaseNames, _sizes.Count);
        _folderNames = header.Strings(RpmTag.FolderNames, _sizes.Count);

        // The content of hard-linked files is stored once, with the last of them. Ghosts are listed but not stored.
        RpmHeader.NumberList flags = header.Numbers(RpmTag.FileFlags);
        for (int file = 0; file < _baseNames.Count; file++)
        {
            if (_modes[file] >> 12 == RegularType && (flags[file] & GhostFlag) == 0 && _inodes[file] != 0)
                _links[InodeOf(file)] = (_links.GetValueOrDefault(InodeOf(file)).Count + 1, file);
        }
    }

    public static bool IsUsedBy(RpmHeader header) => header.Numbers(RpmTag.LongFileSizes).Count > 0;

    public static Stream Open(Stream payload, bool isPlain, RpmHeader header, FormatContext context)
    {
        string compressor = Encoding.Latin1.GetString(header.Value(RpmTag.PayloadCompressor));
        Codec? codec = compressor switch
        {
            "gzip" or "" => Codec.Gzip,
            "bzip2" => Codec.Bzip2,
            "lzma" => Codec.LzmaWithHeader,
            "xz" => Codec.Xz,
            "zstd" => Codec.Zstd,
            _ => null,
        };
        if (isPlain)
            return new StrippedPayload(payload, header);
        if (codec is not null)
            return new StrippedPayload(new PackedStream(payload, input => codec.Open(input, context), context), header);
        context.Report(Damage.Unsupported($"The payload compressor \"{compressor}\""));
        return payload;
    }

    public override int Read(Span<byte> buffer)
    {
        if (_headerSent == _header.Length && _dataLeft == 0)
            StartFile();
        if (_headerSent < _header.Length)
            return Buffered.Take(_header, ref _headerSent, buffer);

        int read = _input.Read(buffer[..(int)Math.Min(buffer.Length, _dataLeft)]);
        _dataLeft -= read;
        return read == 0 && !buffer.IsEmpty && _input.Failure is not null ? throw _input.Failure : read;
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            _input.Dispose();
            _decoded.Dispose();
        }

        base.Dispose(disposing);
    }

    private (long Device, long Inode) InodeOf(int file) => (_devices[file], _inodes[file]);

    private void StartFile()
    {
        _input.SkipTo((_input.Position + Alignment - 1) & -Alignment);
        ReadOnlySpan<byte> stripped = _input.Peek(StrippedLength);
        long index = stripped.Length >= StrippedLength && stripped.StartsWith("07070X"u8) ? Digits.Parse(stripped.Slice(6, 8), 16) : -1;
        if (index < 0 || index >= _baseNames.Count || NameOf((int)index) is not { } name)
        {
            // The trailer is a full header. It passes as it is, and so does anything damaged, for the next layer to judge.
            _dataLeft = long.MaxValue;
            return;
        }

        _input.Consume(StrippedLength);
        int file = (int)index;
        long mode = _modes[file] & 0xFFFF;
        (int links, int last) = mode >> 12 == RegularType ? _links.GetValueOrDefault(InodeOf(file)) : default;
        _dataLeft = mode >> 12 is RegularType or LinkType && (links < 2 || file == last) ? _sizes[file] : 0;

        // The package has only the names of owners, and these numbers stand for none.
        const string UserAndGroup = "FFFFFFFFFFFFFFFF";
        const string NoDevice = "00000000", NoFlagsOrExtension = "00000000";
        string fields = $"070727{(uint)_devices[file]:X8}{_inodes[file]:X16}m{Convert.ToString(mode, 8).PadLeft(6, '0')}{UserAndGroup}{Math.Max(links, 1):X8}{NoDevice}"
            + $"{_times[file]:X16}n{name.Length + 1:X4}{NoFlagsOrExtension}s{_dataLeft:X16}:";
        _header = [.. Encoding.ASCII.GetBytes(fields), .. name, 0];
        _headerSent = 0;
    }

    /// <summary>The name as a full header has it: with a dot before a path from the root.</summary>
    private byte[]? NameOf(int file)
    {
        ReadOnlySpan<byte> folder = _folderIndexes[file] < _folderNames.Count ? _folderNames[(int)_folderIndexes[file]].Span : default;
        ReadOnlySpan<byte> dot = folder.StartsWith((byte)'/') ? "."u8 : default;
        return folder.Length + _baseNames[file].Length > LongestName ? null : [.. dot, .. folder, .. _baseNames[file].Span];
    }
}
