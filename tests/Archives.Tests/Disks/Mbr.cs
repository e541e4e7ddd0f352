namespace Archives.Tests.Disks;

internal static class Mbr
{
    /// <summary>Behind the bytes that a probe sees.</summary>
    public const int FirstOffset = 128 << 10;

    /// <summary>A disk with up to four partitions, all of which its map calls Linux.</summary>
    public static byte[] Around(params byte[][] volumes)
    {
        byte[] disk = [.. new byte[FirstOffset], .. volumes.SelectMany(volume => volume)];
        int offset = FirstOffset;
        foreach ((int index, byte[] volume) in volumes.Index())
        {
            Span<byte> slot = disk.AsSpan(446 + (16 * index));
            slot[4] = 0x83;
            BitConverter.TryWriteBytes(slot[8..], offset / 512);
            BitConverter.TryWriteBytes(slot[12..], volume.Length / 512);
            offset += volume.Length;
        }

        disk[510] = 0x55;
        disk[511] = 0xAA;
        return disk;
    }
}
