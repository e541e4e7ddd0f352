namespace Archives.Formats.Containers.Git;

/// <summary>A place where no whole object starts.</summary>
/// <param name="Object">The object, as far as it could be decoded. It is empty if its header is damaged.</param>
/// <param name="Skipped">The bytes up to the next whole object. It is empty if none follows.</param>
internal sealed record Loss(PackedObject Object, Extent Skipped);

/// <summary>The first pass over a pack: finds its objects, and which hash function it uses.</summary>
/// <param name="source">The file.</param>
/// <param name="context">Hears of damage that can be passed.</param>
/// <param name="start">Where the pack starts in the file.</param>
/// <param name="index">Takes the objects.</param>
/// <param name="data">Decodes them.</param>
internal sealed class PackScanner(
    PeekStream source, FormatContext context, long start, PackIndex index, ObjectData data)
{
    private const int WorkPerTrial = 8 << 10;
    private const int WorkPerSkippedByte = 16;

    // The lengths that ids may have. A pack does not state its hash function, so the first evidence settles it.
    private int[] _idSizes = [ObjectHash.Sha1Size, ObjectHash.Sha256Size];
    private long? _objectsLeft;

    public int IdSize => _idSizes[0];

    /// <summary>How far the pack has been read.</summary>
    public long End { get; private set; }

    /// <summary>What ended the pack early, if anything.</summary>
    public ArchiveException? Failure { get; private set; }

    public bool HasSkipped { get; private set; }

    /// <summary>Reads on to the next damage, or to the end, where it returns null.</summary>
    public Loss? NextLoss()
    {
        if (Failure is not null)
            return null;
        try
        {
            _objectsLeft ??= ReadCount();

            // Damage may have changed the count, or make one object look like several.
            while (_objectsLeft > 0 || StartsWholeObject(End))
            {
                _objectsLeft--;
                if (ReadObject(out PackedObject packed) is { } damage)
                    return Skip(packed, damage);
            }

            ReadChecksum();
        }
        catch (ArchiveException failure)
        {
            Failure = failure;
        }

        return null;
    }

    private uint ReadCount()
    {
        End = start;
        ReadOnlySpan<byte> header = source.PeekAt(start, GitPackFormat.HeaderSize);
        if (header.Length < GitPackFormat.HeaderSize)
            throw Damage.Truncated("The data ends inside the pack's header.", start);
        if (!GitPackFormat.StartsWithMagic(header))
            throw Damage.Corrupt("No pack of version 2 or 3 follows the bundle's header.", start);
        End += GitPackFormat.HeaderSize;
        return header.U32BigEndian(GitPackFormat.CountOffset);
    }

    /// <returns>The damage, unless the object is whole.</returns>
    private ArchiveException? ReadObject(out PackedObject packed)
    {
        packed = default;
        bool isValid = TryReadHeader(End, IdSize, out ObjectHeader header);
        if (header.Type == ObjectType.ReferenceDelta && _idSizes.Length > 1 && StartsWholeObject(End))
            isValid = TryReadHeader(End, IdSize, out header);
        if (!isValid)
        {
            return source.Length - End < header.Length + sizeof(ushort)
                ? Damage.Truncated("The data ends before its header does.", End)
                : Damage.Corrupt("Its header is invalid.", End);
        }

        packed = new PackedObject(End, header);
        if (data.Measure(ref packed) is { } damage)
            return damage;
        long end = source.Position;
        packed.StoredSize = end - packed.DataOffset is <= uint.MaxValue and long stored ? (uint)stored : 0;
        data.Keep(ref packed);
        index.Add(packed, header);
        if (packed.Size != header.Size)
            context.Report(Damage.HeaderMismatch($"An object states {header.Size} bytes, and has {packed.Size}.", End));
        if (_idSizes.Length > 1 && packed.Type is ObjectType.Commit or ObjectType.Tag)
            LearnIdSize(packed);
        End = end;
        return null;
    }

    /// <summary>The first line of a commit or a tag is a word, a space, and an id in hexadecimal.</summary>
    private void LearnIdSize(in PackedObject packed)
    {
        Span<byte> text = stackalloc byte["object \n".Length + (2 * ObjectHash.Sha256Size)];
        using Stream content = data.Open(packed);
        text = text[..content.ReadAtLeast(text, text.Length, throwOnEndOfStream: false)];
        int digits = text.IndexOf((byte)'\n') - text.IndexOf((byte)' ') - 1;
        if (digits is 2 * ObjectHash.Sha1Size or 2 * ObjectHash.Sha256Size)
            _idSizes = [digits / 2];
    }

    /// <summary>Objects have no mark and no stored length, so each position behind a damaged one is tried.</summary>
    private Loss? Skip(PackedObject packed, ArchiveException damage)
    {
        // The count cannot tell how many objects were skipped, so this may be the checksum.
        if (HasSkipped && source.Length - End == IdSize)
        {
            End = source.Length;
            return null;
        }

        damage = Damage.Prefixed($"The object at {End} cannot be read.", damage.Problem);
        for (long position = End + 1; position < source.Length; position++)
        {
            context.Charge(WorkPerSkippedByte, "Looking for the next object");
            if (!StartsWholeObject(position))
                continue;
            var skipped = new Extent(End, position - End);
            context.Report(damage.Problem.Code == ProblemCode.Truncated ? Overran(skipped) : damage);
            End = position;
            HasSkipped = true;
            return new Loss(packed, skipped);
        }

        Failure = damage;
        return new Loss(packed, default);
    }

    private static ArchiveException Overran(Extent skipped) =>
        Damage.Corrupt($"The object at {skipped.Offset} runs on into the one at {skipped.End}.", skipped.Offset);

    /// <summary>A trial, which settles the length of ids if it meets a reference delta.</summary>
    private bool StartsWholeObject(long position)
    {
        foreach (int idSize in _idSizes)
        {
            if (!TryReadHeader(position, idSize, out ObjectHeader header))
                continue;
            var packed = new PackedObject(position, header);
            bool isWhole = data.Measure(ref packed) is null && packed.Size == header.Size;
            context.Charge(WorkPerTrial + source.Position - position, "Looking for the next object");
            if (isWhole && header.Type == ObjectType.ReferenceDelta)
                _idSizes = [idSize];
            if (isWhole)
                return true;
        }

        return false;
    }

    private void ReadChecksum()
    {
        long end = End;
        if (source.Length - end < IdSize)
            throw Damage.Truncated("The data ends before the pack's checksum does.", end);

        ArchiveException? mismatch = null;
        foreach (int idSize in HasSkipped ? [] : _idSizes)
        {
            using var hash = new ObjectHash(idSize, context.CancellationToken);
            byte[] actual = hash.Of(() => new ExtentHandle(new(start, end - start)).Open(source, context));
            ReadOnlySpan<byte> stored = source.PeekAt(end, idSize);
            if (Checksum.Matches(stored, actual))
            {
                _idSizes = [idSize];
                End += idSize;
                return;
            }

            mismatch ??= Damage.ChecksumMismatch("The pack's checksum", stored, actual, end);
        }

        if (mismatch is not null)
            context.Report(mismatch);
        End += IdSize;
    }

    private bool TryReadHeader(long position, int idSize, out ObjectHeader header)
    {
        context.CancellationToken.ThrowIfCancellationRequested();
        return ObjectHeader.TryParse(source.PeekAt(position, ObjectHeader.MaxLength), idSize, out header);
    }
}
