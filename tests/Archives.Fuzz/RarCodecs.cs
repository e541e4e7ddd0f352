using Archives.Formats.Codecs.Ppmd;
using Archives.Formats.Codecs.Rar;
using Archives.Formats.Containers.Rar.Encryption;
using Archives.Formats.Containers.Rar.Headers;
using Archives.Resources;
using SharpCompress.Compressors.PPMd;

namespace Archives.Fuzz;

/// <summary>Drives the decoders of RAR and PPMd directly. An input's first bytes choose the parameters.</summary>
internal static class RarCodecs
{
    private const int MaxOutput = 400 << 10;
    private const int MaxPpmdOutput = 32 << 10;
    private const int SevenZipDataOffset = 32;

    private static readonly int[] Versions = [15, 20, 29, 50, 70];

    /// <summary>The version and the data of an archive's first compressed entry, or nothing.</summary>
    public static byte[] FirstPackedEntryOf(byte[] archive)
    {
        using var source = new PeekStream(new MemoryStream(archive));
        FormatContext context = NewContext();
        bool isRar5 = archive.AsSpan().StartsWith(Rar5Headers.Signature);
        var keyring = new Keyring(context);
        RarHeaders headers = isRar5
            ? new Rar5Headers(source, context, keyring)
            : new Rar4Headers(source, context, keyring);
        source.Position = (isRar5 ? Rar5Headers.Signature : Rar4Headers.Signature).Length;
        while (!headers.AreEncrypted && headers.Read(out _) is { } block && block.End <= archive.Length)
        {
            byte choice = (byte)Array.IndexOf(Versions, block.Version);
            if (block is { Kind: BlockKind.File, IsStored: false, Encryption: null })
                return [choice, .. archive[(int)block.DataOffset..(int)block.End]];
            source.Position = block.End;
        }

        return [];
    }

    /// <summary>Takes any 7z for one whose first stream is PPMd of order 6 in 64 KiB.</summary>
    public static byte[] PpmdOf(byte[] archive) => [4, 31, .. archive.Skip(SevenZipDataOffset)];

    /// <summary>Neither the pool nor the size of reads may change the output, and a cut may only shorten it.</summary>
    public static void CheckRar(byte[] input)
    {
        if (input is not [byte choice, .. byte[] packed])
            return;
        int version = Versions[choice % Versions.Length];
        Walks.SoilPool(0x55);
        byte[] whole = DecodeRunOfTwo(version, new MemoryStream(packed), packed, out byte[] second);
        Walks.SoilPool(0xAA);
        var trickle = new Trickle(new MemoryStream(packed), 1 + (input.Length % 97));
        byte[] trickled = DecodeRunOfTwo(version, trickle, packed, out byte[] again);
        if (!whole.SequenceEqual(trickled) || !second.SequenceEqual(again))
            throw new FindingException("The size of reads, or what lay in the pool, changes RAR's output.");

        byte[] cut = DecodeRunOfTwo(version, new MemoryStream(packed[..(packed.Length / 2)]), [], out _);
        int common = Math.Min(cut.Length, whole.Length);
        if (!cut.AsSpan(0, common).SequenceEqual(whole.AsSpan(0, common)))
            throw new FindingException("Half of RAR's input gives bytes that the whole does not.");
    }

    /// <summary>SharpCompress must give the same bytes, as far as ours go.</summary>
    public static void CheckPpmd(byte[] input)
    {
        if (input is not [byte order, byte size, .. byte[] packed])
            return;
        byte[] properties = [(byte)(2 + (order % 63)), .. BitConverter.GetBytes((1 + size) * 2048)];
        Walks.SoilPool(order);
        using var source = new PeekStream(new Trickle(new MemoryStream(packed), 1 + (input.Length % 97)));
        byte[] ours = Drain(PpmdDecoder.VariantH(source, properties, MaxPpmdOutput, NewContext()));
        if (ours.Length == 0)
            return;

        byte[] theirs = new byte[ours.Length];
        using Stream library = PpmdStream.Create(new PpmdProperties(properties), new MemoryStream(packed), false);
        library.ReadExactly(theirs);
        if (!ours.SequenceEqual(theirs))
            throw new FindingException("Our PPMd and SharpCompress's disagree.");
    }

    private static byte[] DecodeRunOfTwo(int version, Stream first, byte[] next, out byte[] second)
    {
        using var decoder = new RarDecoder(NewContext());
        var entry = new RarParameters(version, Dictionary: 0, MaxOutput, Offset: 0);
        byte[] output = Drain(decoder.Begin(entry, first, continuesRun: false));
        while (decoder.IsBusy)
            decoder.Discard();
        second = Drain(decoder.Begin(entry, new MemoryStream(next), continuesRun: true));
        return output;
    }

    /// <summary>All that a stream gives before its end or its first problem.</summary>
    private static byte[] Drain(Stream content)
    {
        using var output = new MemoryStream();
        using (content)
        {
            try
            {
                content.CopyTo(output);
            }
            catch (ArchiveException)
            {
                return output.ToArray();
            }
        }

        return output.ToArray();
    }

    private static FormatContext NewContext() =>
        new(new Scope(new ArchiveOptions(), new WorkerPool(1), default), new EntryPath(null, "input"), "fuzz");
}
