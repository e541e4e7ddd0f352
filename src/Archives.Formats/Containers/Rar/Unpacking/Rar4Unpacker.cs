using System.Runtime.CompilerServices;
using Archives.Formats.Codecs.Ppmd;
using Archives.Formats.Containers.Rar.Headers;

namespace Archives.Formats.Containers.Rar.Unpacking;

/// <summary>The compressions of RAR 1.5, 2.0 and 2.9. The last has PPMd and filters, and serves RAR 3 and 4.</summary>
internal sealed class Rar4Unpacker : Unpacker
{
    public const string Unpack = Library.Namespace + "UnpackV1.Unpack" + Library.Assembly;

    private const string BitInput = Library.Namespace + "VM.BitInput" + Library.Assembly;
    private const int WindowSize = 4 << 20;
    private const int LargestUsualModel = 128 << 20;

    /// <summary>The library looks two bytes ahead, and would leave a buffer that was full to its 32 KiB.</summary>
    private const int UsableInput = (32 << 10) - 4;

    private readonly object _library = New();
    private readonly object _header = Library.NewHeader();
    private readonly Rar3Filters _filters;
    private readonly CancellationTokenRegistration _cancellation;
    private int _version;
    private bool _isEncrypted;
    private bool _isAtStart;
    private bool _expectsTables;
    private bool _awaitsSignal;
    private bool _hasWritten;

    public Rar4Unpacker(FormatContext context)
        : base(context)
    {
        _filters = new(_library);
        PpmdDecoder.AllowModel(Math.Min(LargestUsualModel, context.Options.MaxWindow));
        GrowWindow(WindowSize, keep: false);
        WindowOf(_library) = Window;
        Array.Clear(Input(_library));

        // Makes the library ask for input before its next symbol, however long its buffer would have lasted.
        _cancellation = context.CancellationToken.Register(() => AskForInputAt(_library) = -1);
    }

    /// <summary>A PPMd model that has met an error can hold cycles.</summary>
    protected override bool SurvivesDamage =>
        !IsRar3 || Type.GetType(Unpack)!.GetField("unpBlockType", Library.Hidden)!.GetValue(_library)!.ToString() != "BLOCK_PPM";

    protected override int WindowPosition => DecodedUpTo(_library);

    protected override int InputPosition => InputOffset(_library);

    private bool IsRar3 => _version >= 29;

    public override bool CanDecode(RarBlock block) => block.Version < RarBlock.Rar5;

    public override void Dispose()
    {
        _cancellation.Dispose();
        _filters.Unlock();
        WindowOf(_library) = null;
        ((IDisposable)_library).Dispose();
        base.Dispose();
    }

    protected override void Prepare(RarBlock block, bool continuesRun)
    {
        Library.Describe(_header, block, continuesRun);
        (_version, _isEncrypted, _isAtStart, _awaitsSignal) = (block.Version, block.Encryption is not null, true, false);
        _expectsTables = !continuesRun || !HasTables(_library);
        WrittenUpTo(_library) = DecodedUpTo(_library) &= WindowSize - 1;
        _filters.Clear();
    }

    protected override bool Step(Stream? firstPipe)
    {
        _hasWritten = false;
        Rar3Filters.ClearRecordBuffer();
        if (firstPipe is not null)
        {
            Start(_library, _header, firstPipe, firstPipe);
        }
        else
        {
            ArmSignal();
            Resume(_library);
        }

        return IsRar3 ? IsDone(_library) : _version < 20 || !_hasWritten || BytesDue(_library) < 0;
    }

    protected override void Flush()
    {
        DecodedUpTo(_library) &= WindowSize - 1;
        if (!IsRar3)
        {
            WriteOldWindow(_library);
            return;
        }

        // After a filter failed, part of the window is written and the library does not know.
        if (_awaitsSignal)
            WriteWindow(_library);
    }

    protected override int OnRead(byte[] buffer, int offset, int count)
    {
        int read = ReadPacked(buffer, offset, Math.Clamp(UsableInput - offset, 0, count));
        if (IsRar3 && _isAtStart)
        {
            ArmSignal();
            if (_expectsTables)
                AdmitModel(buffer.AsSpan(offset, Math.Max(0, read)));
        }

        _isAtStart = false;
        _filters.CheckCount();
        Rar3Filters.ClearRecordBuffer();
        return read;
    }

    protected override void OnWrite(byte[] buffer, int offset, int count)
    {
        // RAR 1.5's decoder loses its place when it is suspended, so it runs to the end in one step.
        SetSuspended(_library, _version >= 20);
        _hasWritten |= count > 0;
        ReadOnlySpan<byte> bytes = buffer.AsSpan(offset, count);
        if (_awaitsSignal && count > 0)
        {
            _awaitsSignal = false;
            bytes = bytes[1..];
            _filters.Vet();
        }

        Keep(buffer == Window ? bytes : _filters.RunChained(bytes));
        Rar3Filters.ClearRecordBuffer();
    }

    /// <summary>
    /// Has the library write the last byte before its pending output once more. That write precedes every filter, and so is the
    /// one chance to vet filters before they run.
    /// </summary>
    private void ArmSignal()
    {
        if (!IsRar3 || _awaitsSignal)
            return;
        _filters.DropFinished();
        _filters.Lock();
        _awaitsSignal = true;
        WrittenUpTo(_library) = (WrittenUpTo(_library) - 1) & (WindowSize - 1);
        BytesWritten(_library)--;
        BytesDue(_library)++;
    }

    /// <summary>A block that starts a PPMd model has bits 7 and 5 set, and then the model's size in megabytes, less one.</summary>
    private void AdmitModel(ReadOnlySpan<byte> start)
    {
        if (start is not [byte flags, byte megabytes, ..] || (flags & 0xA0) != 0xA0)
            return;
        long size = (megabytes + 1L) << 20;

        // What a wrong password decrypts to should not cost more than RAR itself asks for.
        if (_isEncrypted && size > LargestUsualModel)
            throw Damage.Corrupt($"A PPMd model of {size} bytes is larger than RAR writes.");
        if (size > Context.Options.MaxWindow)
            throw Damage.WindowTooLarge("The entry's PPMd model", size, Context.Options);
        PpmdDecoder.AllowModel(size);
    }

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

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "oldUnpWriteBuf")]
    private static extern void WriteOldWindow([UnsafeAccessorType(Unpack)] object target);

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "get_FileExtracted")]
    private static extern bool IsDone([UnsafeAccessorType(Unpack)] object target);

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "window")]
    private static extern ref byte[]? WindowOf([UnsafeAccessorType(Unpack)] object target);

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "unpPtr")]
    private static extern ref int DecodedUpTo([UnsafeAccessorType(Unpack)] object target);

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "wrPtr")]
    private static extern ref int WrittenUpTo([UnsafeAccessorType(Unpack)] object target);

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "writtenFileSize")]
    private static extern ref long BytesWritten([UnsafeAccessorType(Unpack)] object target);

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "destUnpSize")]
    private static extern ref long BytesDue([UnsafeAccessorType(Unpack)] object target);

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "tablesRead")]
    private static extern ref bool HasTables([UnsafeAccessorType(Unpack)] object target);

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "readBorder")]
    private static extern ref int AskForInputAt([UnsafeAccessorType(Unpack)] object target);

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "inAddr")]
    private static extern ref int InputOffset([UnsafeAccessorType(BitInput)] object target);

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "get_InBuf")]
    public static extern byte[] Input([UnsafeAccessorType(BitInput)] object target);
}
