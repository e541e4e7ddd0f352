using Archives.Formats.Containers.Rar.Encryption;
using Archives.Formats.Containers.Rar.Headers;

namespace Archives.Formats.Containers.Rar;

/// <summary>
/// The volumes of an archive, which lie end to end in the source. Each has a signature and headers of its own, and an
/// entry that does not fit one is repeated, with the rest of its data, at the start of the next.
/// </summary>
internal sealed class RarVolumes(PeekStream source, FormatContext context, Keyring keyring, bool isRar5)
{
    // An end block, a recovery record, an index, and the headers that start a volume.
    private const int MostBlocksBetween = 16;
    private const int BytesPerPiece = 64;
    private const int BytesPerService = 1024;

    private readonly Queue<RarBlock> _passed = new();
    private MemoryLease? _lease;

    /// <summary>The headers of the volume that reading has come to.</summary>
    public RarHeaders Headers { get => field ??= NewHeaders(); private set; }

    public bool HasReadSeveral { get; private set; }

    public ReadOnlySpan<byte> Signature => isRar5 ? Rar5Headers.Signature : Rar4Headers.Signature;

    /// <summary>A comment or the like that lay between the pieces of the last entry.</summary>
    public RarBlock? TakePassed() => _passed.TryDequeue(out RarBlock? block) ? block : null;

    /// <summary>Moves to the first header of the next volume, if that starts at the source's position.</summary>
    /// <param name="mayBePadded">Whether zeros may come first, which fill a volume up to its size.</param>
    public bool TryEnterNext(bool mayBePadded)
    {
        if (!TrySkipSignature(mayBePadded))
            return false;
        Headers = NewHeaders();
        HasReadSeveral = true;
        return true;
    }

    /// <summary>Adds to a block the pieces of its data that later volumes hold, as far as those are there.</summary>
    /// <returns>Where the last of them ends.</returns>
    public long JoinPieces(RarBlock block)
    {
        long end = block.End;
        if (!block.ContinuesLater || block.ContinuesEarlier || !source.CanSeek)
            return end;

        List<Extent> pieces = [new(block.DataOffset, block.PackedSize)];
        while (block.ContinuesLater && FindPiece(block, end) is { } next)
        {
            pieces.Add(new(next.DataOffset, next.PackedSize));
            end = next.End;
            block.PackedSize += Math.Min(next.PackedSize, long.MaxValue - block.PackedSize);
            block.ContinuesLater = next.ContinuesLater;

            // Only the last header has the checksum of the content. The others have that of their piece.
            block.Crc = next.Crc;
            block.Blake2 = next.Blake2;
            if (block.Encryption is { } spec)
                block.Encryption = spec with { HasKeyedChecksums = next.Encryption?.HasKeyedChecksums == true };
        }

        block.Pieces = pieces.Count > 1 ? [.. pieces] : null;
        return end;
    }

    private RarHeaders NewHeaders() =>
        isRar5 ? new Rar5Headers(source, context, keyring) : new Rar4Headers(source, context, keyring);

    /// <summary>Whatever stands in the way is left for the reader, which comes to it next.</summary>
    private RarBlock? FindPiece(RarBlock first, long position)
    {
        RarHeaders headers = Headers;
        List<RarBlock> services = [];
        bool hasEnded = false;
        for (int count = 0; count < MostBlocksBetween && source.SkipTo(position); count++)
        {
            if (TrySkipSignature(mayBePadded: hasEnded))
                headers = NewHeaders();
            else if (hasEnded)
                return null;
            if (headers.Read(out ArchiveException? damage) is not { } block || damage is not null)
                return null;

            if (block.ContinuesEarlier && block.Kind == first.Kind && headers != Headers)
                return block.Info.Name == first.Info.Name && TryKeep(headers, services) ? block : null;
            if (block.Kind == BlockKind.File)
                return null;
            if ((block.Kind == BlockKind.Service ? block : block.Comment) is { } service)
                services.Add(service);
            hasEnded = block.Kind == BlockKind.End;
            position = block.End;
        }

        return null;
    }

    private bool TryKeep(RarHeaders headers, List<RarBlock> services)
    {
        _lease ??= context.LeaseMemory();
        if (!_lease.TryResize(_lease.Size + BytesPerPiece + (services.Count * BytesPerService)))
            return false;
        services.ForEach(_passed.Enqueue);
        Headers = headers;
        HasReadSeveral = true;
        return true;
    }

    private bool TrySkipSignature(bool mayBePadded)
    {
        while (mayBePadded && source.Peek(1) is [0, ..] bytes)
            source.Consume(bytes.Length - bytes.TrimStart((byte)0).Length);
        if (!source.Peek(Signature.Length).StartsWith(Signature))
            return false;
        source.Consume(Signature.Length);
        return true;
    }
}
