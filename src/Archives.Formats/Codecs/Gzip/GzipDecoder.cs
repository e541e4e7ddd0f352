using System.Buffers.Binary;
using Archives.Formats.Codecs.Deflate;

namespace Archives.Formats.Codecs.Gzip;

/// <summary>Decodes gzip members one after another, for the format and for <see cref="GzipReader"/>. It never throws for damage.</summary>
internal sealed class GzipDecoder : IDisposable
{
    private const int TrailerSize = 8;
    private const int SizeOffset = 4;

    // Zeros may begin whatever follows the last member, so they are left in the source unless there are more than this.
    private const int PaddingLookAhead = 1 << 20;

    private readonly PeekStream _source;
    private readonly Action<GzipHeader> _onHeader;
    private readonly Action<ArchiveException> _report;
    private readonly CancellationToken _token;
    private readonly GzipHeader _header;
    private readonly InflateStream _body;
    private Stage _stage;
    private uint _size;

    // Null in a member that was resumed in its middle.
    private uint? _crc;

    /// <param name="source">The compressed bytes.</param>
    /// <param name="options">Gives the limit on header fields.</param>
    /// <param name="onHeader">Hears of each header, even one that is cut short.</param>
    /// <param name="report">Hears of each problem after which decoding goes on.</param>
    /// <param name="token">Stops decoding.</param>
    /// <param name="resumed">The rest of a member's body, to start there.</param>
    public GzipDecoder(PeekStream source, ArchiveOptions options, Action<GzipHeader> onHeader, Action<ArchiveException> report, CancellationToken token, InflateStream? resumed = null)
    {
        (_source, _onHeader, _report, _token) = (source, onHeader, report, token);
        _header = new GzipHeader(source, options, report, token);
        _body = resumed ?? new InflateStream(source, token);
        _stage = resumed is null ? Stage.Start : Stage.Body;
    }

    private enum Stage
    {
        Start,
        Body,
        Ended,
    }

    public bool FirstMemberOnly { get; init; }

    /// <summary>Why decoding ended, if not at the end of a valid member.</summary>
    public ArchiveException? Failure { get; private set; }

    /// <summary>Where the last member that was read to its end stops.</summary>
    public long MembersEnd { get; private set; }

    /// <summary>Reads at least one byte into a buffer that has room, unless decoding has ended.</summary>
    public int Read(Span<byte> buffer)
    {
        if (_stage == Stage.Start)
        {
            if (GzipHeader.Starts(_source.Peek(GzipHeader.MagicSize)))
                StartMember();
            else
                End(new ArchiveException(ProblemCode.NotAnArchive, "The data does not start as gzip does, with the bytes 1f 8b 08.", 0));
        }

        while (_stage == Stage.Body)
        {
            int read = _body.ReadUntilDamage(buffer);
            if (read > 0)
            {
                if (_crc is { } crc)
                    _crc = Crc.Update(crc, buffer[..read]);
                _size += (uint)read;
                return read;
            }

            if (_body.Failure is null)
                EndMember();
            else
                End(_body.Failure);
        }

        return 0;
    }

    /// <summary>Between reads the decoder is always inside a body, so the inflater's state is all there is to save.</summary>
    public InflateStream.State? Save() => _stage == Stage.Body ? _body.Save() : null;

    public void Dispose() => _body.Dispose();

    private void StartMember()
    {
        if (_header.Read())
        {
            _body.Restart();
            (_stage, _crc, _size) = (Stage.Body, 0, 0);
        }
        else
        {
            End(Damage.Truncated($"The data ends inside the header of the gzip member at offset {_header.Offset}.", _source.Position));
        }

        _onHeader(_header);
    }

    private void EndMember()
    {
        long offset = _source.Position;
        ReadOnlySpan<byte> trailer = _source.Peek(TrailerSize);
        _source.Consume(Math.Min(trailer.Length, TrailerSize));
        if (trailer.Length < TrailerSize)
        {
            End(Damage.Truncated($"The data ends after {trailer.Length} of the {TrailerSize} bytes of a gzip member's trailer.", _source.Position));
            return;
        }

        MembersEnd = _source.Position;
        ArchiveException? mismatch = Verify(trailer, offset);
        if (FirstMemberOnly || !FindNextMember())
        {
            End(mismatch);
            return;
        }

        // The members after a bad one have checksums of their own.
        if (mismatch is not null)
            _report(mismatch);
        StartMember();
    }

    private ArchiveException? Verify(ReadOnlySpan<byte> trailer, long offset)
    {
        if (_crc is not { } crc)
            return null;
        uint storedCrc = BinaryPrimitives.ReadUInt32LittleEndian(trailer);
        uint storedSize = BinaryPrimitives.ReadUInt32LittleEndian(trailer[SizeOffset..]);
        if (!Checksum.Matches(storedCrc, crc))
            return Damage.ChecksumMismatch("The CRC-32 of a gzip member", storedCrc, crc, offset);
        if (storedSize != _size)
            _report(Damage.HeaderMismatch($"A gzip member has {_size} bytes (modulo 2^32) and the right CRC-32, but its trailer says {storedSize}.", offset + SizeOffset));
        return null;
    }

    /// <summary>Moves to the next member if only zeros lie before it: tar and tape drives pad to a block, and such files get joined.</summary>
    private bool FindNextMember()
    {
        for (int zeros = 0; ;)
        {
            _token.ThrowIfCancellationRequested();
            ReadOnlySpan<byte> rest = _source.Peek(zeros + GzipHeader.MagicSize)[zeros..];
            if (rest is not [0, ..])
            {
                bool found = GzipHeader.Starts(rest);
                _source.Consume(found ? zeros : 0);
                return found;
            }

            int run = rest.IndexOfAnyExcept((byte)0);
            zeros += run < 0 ? rest.Length : run;
            _source.Consume(zeros - (zeros % PaddingLookAhead));
            zeros %= PaddingLookAhead;
        }
    }

    private void End(ArchiveException? failure) => (_stage, Failure) = (Stage.Ended, failure);
}
