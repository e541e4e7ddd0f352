using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using SharpCompress.Compressors.PPMd;

namespace Archives.Formats.Codecs.Ppmd;

/// <summary>
/// PPMd variant I, revision 1, by SharpCompress. That knows neither our limits nor the end of its input, and the host
/// program decides which version of it is loaded. This is the only file that uses it.
/// </summary>
internal sealed class VariantIDecoder : ContentStream
{
    private const int HeaderSize = 2;
    private const int LastRestoration = 2;
    private const int LargestPiece = 16 << 10;
    private const int Mebibyte = 1 << 20;
    private const int SmallestModel = 64 << 10;

    /// <summary>The library clears the whole model first, at about this many bytes for a unit of work.</summary>
    private const int BytesClearedPerWork = 8;

    private const int SetUpWork = 20_000;

    private readonly Input _input;
    private readonly MemoryLease _lease;
    private readonly CancellationToken _token;
    private readonly byte[] _symbol = new byte[1];
    private Stream? _library;
    private ArchiveException? _failure;
    private long _left;

    private VariantIDecoder(PeekStream source, long size, FormatContext context)
    {
        _input = new Input(source);
        _lease = context.LeaseWindow();
        _token = context.CancellationToken;
        _left = size;
    }

    /// <summary>
    /// The header has four bits of order and eight of MiB, both less one, then four for what happens when the model is
    /// full.
    /// </summary>
    public static VariantIDecoder Open(PeekStream source, long? size, FormatContext context)
    {
        Span<byte> header = stackalloc byte[HeaderSize];
        if (source.Read(header) < HeaderSize)
            throw Cut(source);
        int fields = FixedFields.U16(header, 0);
        int order = (fields & 15) + 1;
        int statedMemory = (((fields >> 4) & 255) + 1) * Mebibyte;
        int restoration = fields >> 12;
        if (order < PpmdModel.SmallestOrder || restoration > LastRestoration)
        {
            string message = $"The PPMd header states order {order} and restoration method {restoration}; "
                + "the least order is 2, and the last method 2.";
            throw Damage.Corrupt(message, source.Position);
        }

        var decoder = new VariantIDecoder(source, size ?? long.MaxValue, context);
        try
        {
            int memory = (int)Math.Min(statedMemory, MostMemoryFilled(size, order));
            if (!decoder._lease.TryResize(memory))
                throw Damage.WindowTooLarge("The PPMd model", memory, context.Options, source.Position);
            context.Charge(SetUpWork + (memory / BytesClearedPerWork), "Clearing a PPMd model");
            decoder.Start(order, memory, memory == statedMemory ? header.ToArray() : null);
            return decoder;
        }
        catch
        {
            decoder.Dispose();
            throw;
        }
    }

    public override int Read(Span<byte> buffer)
    {
        _token.ThrowIfCancellationRequested();
        int wanted = Math.Min(buffer.Length, LargestPiece);
        int count = 0;
        try
        {
            // One byte a call, as the library does not say how many it had written when it throws.
            while (count < wanted && _left > 0 && _failure is null)
            {
                bool hasEnded = _library!.Read(_symbol, 0, 1) == 0;
                _left = hasEnded ? 0 : _left - 1;
                if (!hasEnded)
                    buffer[count++] = _symbol[0];
            }
        }
        catch (ArchiveException cut)
        {
            _failure = cut;
        }
        catch (Exception failure) when (IsFromLibrary(failure))
        {
            _failure = Damage.Corrupt("The PPMd data is invalid.", cause: failure);
        }

        return count == 0 && _failure is not null ? throw _failure : count;
    }

    protected override void Dispose(bool disposing)
    {
        _library?.Dispose();
        _library = null;
        _input.Dispose();
        _lease.Dispose();
        base.Dispose(disposing);
    }

    /// <summary>
    /// A model's size has no effect until it is full, so small content gets a small one. A byte adds at most a context
    /// and a candidate for each order, and the lists that it outgrows leave about 100 bytes behind.
    /// </summary>
    private static long MostMemoryFilled(long? size, int order) =>
        size is >= 0 and < int.MaxValue ? SmallestModel + (size.Value * (128 + (32 * order))) : long.MaxValue;

    /// <summary>A method of its own, since a missing type or method is thrown where its caller is entered.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    [SuppressMessage("Performance", "CA1859", Justification = "The caller must not depend on the library's types.")]
    private static Stream OpenLibrary(Stream input, int order, int memory, byte[]? header)
    {
        PpmdProperties properties = header is null ? new(memory, order) : new(header);
        return PpmdStream.Create(properties, input, compress: false);
    }

    private static ArchiveException CannotServe(Exception cause) => new(
        ProblemCode.Unsupported,
        $"PPMd variant I is decoded by SharpCompress, and the version in this program cannot do it: {cause.Message}",
        cause: cause);

    private static ArchiveException Cut(PeekStream source) =>
        Damage.Truncated("The PPMd data ends early.", source.Position);

    /// <summary>
    /// The parameters are valid and any first bytes are, so a refusal here is never the data's fault.
    /// </summary>
    private void Start(int order, int memory, byte[]? header)
    {
        try
        {
            _library = OpenLibrary(_input, order, memory, header);
        }
        catch (ArchiveException cut)
        {
            _failure = cut;
        }
        catch (Exception failure) when (IsFromLibrary(failure))
        {
            _failure = CannotServe(failure);
        }
    }

    private bool IsFromLibrary(Exception failure) => !_input.IsReading && failure is not OutOfMemoryException;

    /// <summary>Throws at the end, where SharpCompress would go on with made-up bytes.</summary>
    private sealed class Input(PeekStream source) : ContentStream
    {
        /// <summary>Stays set when a read throws, as that exception is not SharpCompress's.</summary>
        public bool IsReading { get; private set; }

        public override int ReadByte()
        {
            IsReading = true;
            int next = source.ReadByte();
            if (next < 0)
                throw Cut(source);
            IsReading = false;
            return next;
        }

        public override int Read(Span<byte> buffer)
        {
            foreach (ref byte next in buffer)
                next = (byte)ReadByte();
            return buffer.Length;
        }
    }
}
