using System.Numerics;
using Archives.Formats.Codecs.Lzma;

namespace Archives.Formats.Compressions.Lzma;

/// <summary>The .lzma file of the LZMA SDK and of LZMA Utils. It has no magic, so a likely header must be borne out by a trial decode.</summary>
internal sealed class LzmaFormat : ICompressionFormat
{
    private const long LargestLikelySize = 1L << 40;
    private const int TrialInput = 1024;
    private const int TrialOutput = 32 << 10;

    // Zeros decode without fault, to zeros, and binaries are full of them. An encoder has no cause to write this many in a row.
    private const int TelltaleZeros = 8;

    public string Name => "lzma";

    public IReadOnlyList<string> Suffixes => [".lzma", ".tlz"];

    /// <summary>The usual properties and a dictionary of 64 KiB or more, as in kernels and firmware.</summary>
    public IReadOnlyList<Signature> Signatures => [new([LzmaProperties.Usual, 0, 0], confirm: IsUsualStream)];

    public Confidence Probe(in Sample sample)
    {
        ReadOnlySpan<byte> head = sample.Head;
        if (head.Length < LzmaAlone.HeaderSize + LzmaModel.StartSize || head[LzmaAlone.HeaderSize] != 0 || head[0] > LzmaProperties.Largest)
            return Confidence.None;
        long? size = LzmaAlone.Size(head);
        uint dictionary = LzmaProperties.DictionarySize(head);
        if (size is < 0 or > LargestLikelySize || dictionary == 0)
            return Confidence.None;

        bool isUsual = head[0] == LzmaProperties.Usual && IsRound(dictionary);
        ReadOnlySpan<byte> data = head[LzmaAlone.HeaderSize..];
        bool fits = (isUsual, size) switch
        {
            // Fourteen bytes are then as good as a magic, and damage right behind them is worth reporting.
            (true, null) => true,

            // Empty content, or a few zeros, are stored as zeros alone.
            (true, <= TelltaleZeros) when data.Length <= TelltaleZeros => true,
            _ => Decodes(data, head[0], dictionary, size, isUsual),
        };
        return fits ? Confidence.Weak : Confidence.None;
    }

    public Stream Open(PeekStream source, FormatContext context) => LzmaAlone.Open(source, context);

    private static bool IsUsualStream(ReadOnlySpan<byte> content)
    {
        if (content.Length <= LzmaAlone.HeaderSize || !IsRound(LzmaProperties.DictionarySize(content)))
            return false;
        long? size = LzmaAlone.Size(content);
        return size is null or (> 0 and <= uint.MaxValue)
            && LzmaTrial.IsConvincing(content[LzmaAlone.HeaderSize..], size);
    }

    /// <summary>Encoders round the size up to 2^n, 3 times 2^n, or whole mebibytes.</summary>
    private static bool IsRound(uint dictionary) =>
        dictionary >= 4096 && (dictionary >> BitOperations.TrailingZeroCount(dictionary) is 1 or 3 || dictionary % (1 << 20) == 0 || dictionary == uint.MaxValue);

    private static bool Decodes(ReadOnlySpan<byte> data, byte properties, uint dictionary, long? size, bool isUsual)
    {
        if (HasTelltaleZeros(data[..Math.Min(data.Length, 2 * TelltaleZeros)]) && !isUsual)
            return false;

        using var window = new LzmaWindow();
        using var model = new LzmaModel(window);
        if (!model.TryStart(data))
            return false;
        window.Reset((int)Math.Min(dictionary, 2 * TrialOutput));
        model.Reset(LzmaProperties.Unpack(properties));

        ReadOnlySpan<byte> input = data[..Math.Min(data.Length, TrialInput)];
        long goal = Math.Min(size ?? TrialOutput, TrialOutput);
        int used = LzmaModel.StartSize;
        LzmaStatus status = LzmaStatus.Running;
        while (status == LzmaStatus.Running && (window.Position < goal || (window.Position == size && !model.IsDrained)))
        {
            status = model.Decode(input[used..], window.MakeRoom(Math.Max(1, goal - window.Position)), out int consumed);
            used += consumed;
        }

        if (window.Position > size || HasTelltaleZeros(input[..used]) || !input[..used].ContainsAnyExcept((byte)0))
            return false;
        return status switch
        {
            LzmaStatus.EndMarker => model.IsDrained && (size ?? window.Position) == window.Position,
            LzmaStatus.OutOfInput => used == TrialInput || isUsual,

            // A short input says little: the end of a known size is just a code of zero, and a run of 0xFF decodes to long repeats.
            LzmaStatus.Running => isUsual || (IsRound(dictionary) && used > 2 * TelltaleZeros) || used > TrialInput / 8,
            _ => isUsual && used > TrialInput / 16,
        };
    }

    private static bool HasTelltaleZeros(ReadOnlySpan<byte> input) => input.IndexOf(stackalloc byte[TelltaleZeros]) >= 0;
}
