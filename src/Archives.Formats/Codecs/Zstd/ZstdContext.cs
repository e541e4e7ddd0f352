using System.Buffers.Binary;
using System.Runtime.InteropServices;
using ZstdSharp.Unsafe;

namespace Archives.Formats.Codecs.Zstd;

/// <summary>
/// ZstdSharp's decoding state. It lives in native memory, whose pages cost nothing until data reaches them; as a handle it is
/// freed even if its stream is never disposed.
/// </summary>
internal sealed unsafe class ZstdContext : SafeHandle
{
    public const int LargestPooled = 10 << 20;
    public const long LargestWindow = 1L << LargestWindowLog;

    private const int LargestWindowLog = 31;
    private const int LargestBlockCode = 7 << 3;

    private static readonly ZstdContext?[] Pool = new ZstdContext?[4];

    public ZstdContext()
        : base(0, ownsHandle: true)
    {
        SetHandle((nint)Methods.ZSTD_createDCtx());
        if (IsInvalid)
            throw new InsufficientMemoryException();
        Methods.ZSTD_DCtx_setParameter(State, ZSTD_dParameter.ZSTD_d_windowLogMax, Environment.Is64BitProcess ? LargestWindowLog : LargestWindowLog - 1);
    }

    public override bool IsInvalid => handle == 0;

    private ZSTD_DCtx_s* State => (ZSTD_DCtx_s*)handle;

    public static ZstdContext Rent()
    {
        for (int i = 0; i < Pool.Length; i++)
        {
            if (Interlocked.Exchange(ref Pool[i], null) is { } pooled)
                return pooled;
        }

        return new ZstdContext();
    }

    public void Return()
    {
        bool small = Methods.ZSTD_sizeof_DCtx(State) <= LargestPooled;
        for (int i = 0; small && i < Pool.Length; i++)
        {
            if (Interlocked.CompareExchange(ref Pool[i], this, null) is null)
                return;
        }

        Dispose();
    }

    /// <summary>
    /// Starts a frame under a header that states the window alone. Given a size or a checksum to verify, the library would
    /// withhold the last block when they disagree.
    /// </summary>
    /// <returns>Why it failed, or null.</returns>
    public string? Begin(ulong window)
    {
        int code = LargestBlockCode;
        while (ZstdFrameHeader.WindowOf(code) < window)
            code++;
        Span<byte> header = [0, 0, 0, 0, 0, (byte)code];
        BinaryPrimitives.WriteUInt32LittleEndian(header, ZstdFrameHeader.Magic);
        Methods.ZSTD_DCtx_reset(State, ZSTD_ResetDirective.ZSTD_reset_session_only);
        return Decode(header, default, out _, out _);
    }

    /// <summary>Takes blocks, and gives what they decode to.</summary>
    /// <returns>Why it failed, or null.</returns>
    public string? Decode(ReadOnlySpan<byte> input, Span<byte> output, out int consumed, out int written)
    {
        fixed (byte* from = input, to = output)
        {
            var source = new ZSTD_inBuffer_s { src = from, size = (nuint)input.Length };
            var target = new ZSTD_outBuffer_s { dst = to, size = (nuint)output.Length };
            nuint result = Methods.ZSTD_decompressStream(State, &target, &source);
            GC.KeepAlive(this);
            (consumed, written) = ((int)source.pos, (int)target.pos);
            return Methods.ZSTD_isError(result) ? Methods.ZSTD_getErrorName(result) : null;
        }
    }

    /// <summary>Decodes the frame that starts the input, if all of it is sound and fits. It needs no window.</summary>
    public bool TryDecodeFrame(ReadOnlySpan<byte> input, Span<byte> output, out int consumed, out int written)
    {
        fixed (byte* from = input, to = output)
        {
            nuint size = Methods.ZSTD_findFrameCompressedSize(from, (nuint)input.Length);
            nuint result = Methods.ZSTD_isError(size)
                ? size
                : Methods.ZSTD_decompressDCtx(State, to, (nuint)output.Length, from, size);
            GC.KeepAlive(this);
            consumed = (int)size;
            written = (int)result;
            return !Methods.ZSTD_isError(result);
        }
    }

    protected override bool ReleaseHandle() => Methods.ZSTD_freeDCtx(State) == 0;
}
