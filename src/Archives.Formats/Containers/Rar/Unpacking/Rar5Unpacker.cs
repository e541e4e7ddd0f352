using System.Numerics;
using System.Runtime.CompilerServices;
using Archives.Formats.Containers.Rar.Headers;

namespace Archives.Formats.Containers.Rar.Unpacking;

/// <summary>The compression of RAR 5.</summary>
internal sealed class Rar5Unpacker(FormatContext context) : Unpacker(context)
{
    private const string Unpack = Library.Namespace + "UnpackV2017.Unpack" + Library.Assembly;
    private const string BitInput = Library.Namespace + "UnpackV2017.BitInput" + Library.Assembly;

    private readonly object _library = New();
    private readonly object _header = Library.NewHeader();

    /// <summary>The state is only tables and the window, so entries behind the damage may still be sound; their checksums tell.</summary>
    protected override bool SurvivesDamage => true;

    protected override int WindowPosition => (int)DecodedUpTo(_library);

    protected override int InputPosition => InputOffset(_library);

    public override bool CanDecode(RarBlock block) => block.Version == RarBlock.Rar5;

    public override void Dispose()
    {
        WindowOf(_library) = null;
        ((IDisposable)_library).Dispose();
        base.Dispose();
    }

    protected override void Prepare(RarBlock block, bool continuesRun)
    {
        Library.Describe(_header, block, continuesRun);

        // Whatever a damaged entry left unwritten is not this one's.
        WrittenUpTo(_library) = DecodedUpTo(_library) &= WindowMask(_library);
        if (!GrowWindow((int)BitOperations.RoundUpToPowerOf2((uint)Math.Max(block.Dictionary, Library.SmallestWindow)), keep: continuesRun))
            return;
        (WindowOf(_library), WindowSize(_library), WindowMask(_library)) = (Window, (uint)Window.Length, (uint)Window.Length - 1);
        NextWriteAt(_library) = (DecodedUpTo(_library) + Library.SmallestWindow) & WindowMask(_library);
    }

    protected override bool Step(Stream? firstPipe)
    {
        if (firstPipe is null)
            Resume(_library);
        else
            Start(_library, _header, firstPipe, firstPipe);
        return IsDone(_library);
    }

    protected override void Flush()
    {
        DecodedUpTo(_library) &= WindowMask(_library);
        WriteWindow(_library);
    }

    /// <summary>Suspended, the library returns after each time that it has written.</summary>
    protected override int OnRead(byte[] buffer, int offset, int count)
    {
        SetSuspended(_library, true);
        return ReadPacked(buffer, offset, count);
    }

    protected override void OnWrite(byte[] buffer, int offset, int count) => Keep(buffer.AsSpan(offset, count));

    [UnsafeAccessor(UnsafeAccessorKind.Constructor)]
    [return: UnsafeAccessorType(Unpack)]
    private static extern object New();

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "DoUnpack")]
    private static extern void Start([UnsafeAccessorType(Unpack)] object target, [UnsafeAccessorType(Library.FileHeader)] object header, Stream input, Stream output);

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "DoUnpack")]
    private static extern void Resume([UnsafeAccessorType(Unpack)] object target);

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "UnpWriteBuf")]
    private static extern void WriteWindow([UnsafeAccessorType(Unpack)] object target);

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "set_Suspended")]
    private static extern void SetSuspended([UnsafeAccessorType(Unpack)] object target, bool value);

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "FileExtracted")]
    private static extern ref bool IsDone([UnsafeAccessorType(Unpack)] object target);

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "Window")]
    private static extern ref byte[]? WindowOf([UnsafeAccessorType(Unpack)] object target);

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "MaxWinSize")]
    private static extern ref uint WindowSize([UnsafeAccessorType(Unpack)] object target);

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "MaxWinMask")]
    private static extern ref uint WindowMask([UnsafeAccessorType(Unpack)] object target);

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "UnpPtr")]
    private static extern ref uint DecodedUpTo([UnsafeAccessorType(Unpack)] object target);

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "WrPtr")]
    private static extern ref uint WrittenUpTo([UnsafeAccessorType(Unpack)] object target);

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "WriteBorder")]
    private static extern ref uint NextWriteAt([UnsafeAccessorType(Unpack)] object target);

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "InAddr")]
    private static extern ref int InputOffset([UnsafeAccessorType(BitInput)] object target);
}
