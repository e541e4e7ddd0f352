using System.Buffers.Binary;

namespace Archives.Fuzz;

/// <summary>
/// Disk images are large and mostly empty. A seed is an image's length and then each sector that is not one byte
/// repeated, behind its number, so that it is small and a mutation lands in a structure.
/// </summary>
internal static class Images
{
    private const int Sector = 512;
    private const int Record = sizeof(int) + Sector;

    // A longer image takes seconds when it comes a few bytes at a time, and passes for a hang.
    private const int MostSectors = 80 << 10;

    /// <summary>A corpus file without the gzip or zstd that it is stored in, if it has one.</summary>
    public static byte[] Decompressed(byte[] file)
    {
        var engine = new ArchiveEngine(BuiltInFormats.All.Where(format => format.Name is "gzip" or "zstd"));
        using ArchiveInput input = engine.Identify(new MemoryStream(file), "seed");
        if (input.Format is null)
            return file;
        using ArchiveReader reader = input.Open();
        using var content = new MemoryStream();
        reader.Next()!.Open().CopyTo(content);
        return content.ToArray();
    }

    public static byte[] ToSeed(byte[] file)
    {
        byte[] image = Decompressed(file);
        using var seed = new MemoryStream();
        using var writer = new BinaryWriter(seed);
        writer.Write(image.Length);
        for (int start = 0; start < image.Length; start += Sector)
        {
            ReadOnlySpan<byte> sector = image.AsSpan(start, Math.Min(Sector, image.Length - start));
            if (!sector.ContainsAnyExcept(sector[0]))
                continue;
            writer.Write(start / Sector);
            writer.Write(sector);
            writer.Write(new byte[Sector - sector.Length]);
        }

        return seed.ToArray();
    }

    /// <summary>The image that a seed stands for.</summary>
    public static Stream Open(byte[] seed) => new SparseStream(seed);

    private sealed class SparseStream : ContentStream
    {
        private readonly Dictionary<long, ReadOnlyMemory<byte>> _sectors = [];

        public SparseStream(byte[] seed)
        {
            Length = seed.Length < sizeof(int) ? 0 : BinaryPrimitives.ReadUInt32LittleEndian(seed) % (MostSectors * Sector);
            for (int start = sizeof(int); start + Record <= seed.Length; start += Record)
                _sectors[BinaryPrimitives.ReadInt32LittleEndian(seed.AsSpan(start))] = seed.AsMemory(start + sizeof(int), Sector);
        }

        public override bool CanSeek => true;

        public override long Length { get; }

        public override long Position { get; set; }

        public override int Read(Span<byte> buffer)
        {
            (long number, long offset) = Math.DivRem(Position, Sector);
            buffer = buffer[..(int)Math.Clamp(Math.Min(Length - Position, Sector - offset), 0, buffer.Length)];
            if (_sectors.TryGetValue(number, out ReadOnlyMemory<byte> sector))
                sector.Span.Slice((int)offset, buffer.Length).CopyTo(buffer);
            else
                buffer.Clear();
            Position += buffer.Length;
            return buffer.Length;
        }
    }
}
