using System.IO.Compression;
using System.IO.Hashing;
using System.Text;

namespace Archives.Tests.Nsis;

/// <summary>Writes the installers that today's makensis does not: older ones, and damaged ones.</summary>
internal sealed class Setup(bool isWide = false)
{
    private readonly List<int> _instructions = [];
    private readonly StringBuilder _strings = new("\0");
    private readonly List<byte> _blocks = [];

    /// <summary>A program of one section.</summary>
    public static byte[] Program(int size = 1024, string section = ".text")
    {
        byte[] program = new byte[size];
        Numbers(0x5A4D, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 64, 0x4550, 0x1014C).CopyTo(program, 0);
        Encoding.ASCII.GetBytes(section).CopyTo(program, 88);
        Numbers(size - 512, 512).CopyTo(program, 104);
        return program;
    }

    public int Text(string text)
    {
        int offset = _strings.Length;
        _strings.Append(text).Append('\0');
        return offset;
    }

    /// <returns>The block's offset.</returns>
    public int Block(byte[] content, bool isCompressed = false, int? length = null)
    {
        int offset = _blocks.Count;
        _blocks.AddRange([.. Numbers((length ?? content.Length) | (isCompressed ? int.MinValue : 0)), .. content]);
        return offset;
    }

    public void Instruction(params int[] words) => _instructions.AddRange([.. words, .. new int[7 - words.Length]]);

    public void SetOutPath(string path) => Instruction(11, Text(path), 1);

    public void File(string name, int block) => Instruction(20, 0, Text(name), block);

    public byte[] Build(bool isSolid = false, byte[] program = null, int flags = 0)
    {
        const int Start = 68;
        byte[] strings = (isWide ? Encoding.Unicode : Encoding.Latin1).GetBytes(_strings.ToString());
        int stringsAt = Start + (4 * _instructions.Count);
        int end = stringsAt + strings.Length;
        byte[] table = Numbers(
            0, Start, 0, Start, 0, Start, _instructions.Count / 7, stringsAt, 0, end, 0, end, 0, 0, 0, 0, 0);
        byte[] data = [.. Numbers(end), .. table, .. Numbers([.. _instructions]), .. strings, .. _blocks];
        data = isSolid ? Deflate(data) : data;

        byte[] header = [.. Numbers(flags, unchecked((int)0xDEADBEEF)), .. "NullsoftInst"u8];
        byte[] whole = [.. program ?? Program(), .. header, .. Numbers(end, data.Length + 32), .. data];
        return [.. whole, .. Crc32.Hash(whole.AsSpan(512))];
    }

    private static byte[] Numbers(params int[] numbers) => [.. numbers.SelectMany(BitConverter.GetBytes)];

    private static byte[] Deflate(byte[] content)
    {
        using var packed = new MemoryStream();
        using (var deflate = new DeflateStream(packed, CompressionLevel.Optimal))
            deflate.Write(content);
        return packed.ToArray();
    }
}
