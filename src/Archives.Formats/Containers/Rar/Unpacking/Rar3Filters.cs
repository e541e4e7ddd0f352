using System.Buffers;
using System.Collections;
using System.Reflection;
using System.Runtime.CompilerServices;

namespace Archives.Formats.Containers.Rar.Unpacking;

/// <summary>
/// RAR 3 stores its filters as programs for a virtual machine, of which it only ever writes six. SharpCompress knows those by
/// their CRC; any other it interprets, wrongly and with no end to a loop. It also fails where two filters apply to one block.
/// So its queue of filters is vetted before it runs, and second filters are run from here.
/// </summary>
internal sealed class Rar3Filters
{
    private const string Filter = Library.Namespace + "UnpackV1.UnpackFilter" + Library.Assembly;
    private const string Machine = Library.Namespace + "VM.RarVM" + Library.Assembly;
    private const string Program = Library.Namespace + "VM.VMPreparedProgram" + Library.Assembly;
    private const string Command = Library.Namespace + "VM.VMPreparedCommand" + Library.Assembly;
    private const int RecordBufferSize = 32 << 10;
    private const int MostWaiting = 8192;
    private const int MostChannels = 1024;
    private const int LongestBlock = 256 << 10;
    private const int ChannelsRegister = 0;
    private const int LengthRegister = 4;

    // An accessor cannot return a field or a value whose own type is internal.
    private static readonly FieldInfo QueueField = Type.GetType(Rar4Unpacker.Unpack)!.GetField("prgStack", Library.Hidden)!;
    private static readonly FieldInfo MachineField = Type.GetType(Rar4Unpacker.Unpack)!.GetField("rarVM", Library.Hidden)!;
    private static readonly FieldInfo CommandsField = Type.GetType(Program)!.GetField("AltCommands", Library.Hidden)!;
    private static readonly PropertyInfo OpCodeProperty = Type.GetType(Command)!.GetProperty("OpCode", Library.Hidden)!;

    private readonly object _library;
    private readonly IList _queue;
    private readonly object _machine;
    private readonly byte[] _memory;
    private readonly Queue<(object First, object Second)> _chained = new();

    public Rar3Filters(object library)
    {
        (_library, _queue, _machine) = (library, (IList)QueueField.GetValue(library)!, MachineField.GetValue(library)!);
        _memory = MemoryOf(_machine)!;
        Array.Clear(_memory);
        Array.Clear(Rar4Unpacker.Input(_machine));
    }

    /// <summary>
    /// The library parses each filter's record in a pooled buffer, and reads on past one that is too short. The pool hands a
    /// thread the buffer that it returned last, so a cleared one is put there whenever the library is about to run.
    /// </summary>
    public static void ClearRecordBuffer() => ArrayPool<byte>.Shared.Return(ArrayPool<byte>.Shared.Rent(RecordBufferSize), clearArray: true);

    /// <summary>Takes the machine's memory away, so that a filter which is placed to run before <see cref="Vet"/> fails instead.</summary>
    public void Lock() => MemoryOf(_machine) = null;

    public void Unlock() => MemoryOf(_machine) = _memory;

    public void Clear()
    {
        _queue.Clear();
        _chained.Clear();
    }

    public void CheckCount()
    {
        if (_queue.Count > MostWaiting)
            throw Damage.Corrupt($"More than {MostWaiting} filters wait for their data.");
    }

    /// <summary>The library leaves a null for each filter that has run, and would go through them all at every write.</summary>
    public void DropFinished()
    {
        int kept = 0;
        for (int i = 0; i < _queue.Count; i++)
        {
            if (_queue[i] is { } filter)
                _queue[kept++] = filter;
        }

        while (_queue.Count > kept)
            _queue.RemoveAt(_queue.Count - 1);
    }

    public void Vet()
    {
        object? previous = null;
        for (int i = 0; i < _queue.Count; i++)
        {
            if (_queue[i] is not { } filter)
                continue;
            object program = ProgramOf(filter);
            if (CommandsField.GetValue(program) is not IList { Count: > 0 } commands || OpCodeProperty.GetValue(commands[0])!.ToString() != "VM_STANDARD")
                throw Damage.Unsupported("A custom filter program");
            (int length, int[] registers) = (LengthOf(filter), Registers(program));
            if ((uint)length > LongestBlock || registers[LengthRegister] != length || (uint)registers[ChannelsRegister] > Math.Max(length, MostChannels))
                throw Damage.Corrupt($"A filter has impossible parameters: {length} bytes in {registers[ChannelsRegister]} channels.");

            if (previous is not null && length > 0 && (StartOf(previous), LengthOf(previous)) == (StartOf(filter), length))
            {
                _chained.Enqueue((ProgramOf(previous), program));
                _queue[i] = null;
            }

            previous = filter;
        }

        Unlock();
    }

    /// <summary>Takes the output of a filter through those that follow it on the same block.</summary>
    public ReadOnlySpan<byte> RunChained(ReadOnlySpan<byte> block)
    {
        while (_chained.TryPeek(out (object First, object Second) pair) && OutputSize(pair.First) > 0)
        {
            _chained.Dequeue();
            block.CopyTo(_memory);
            Run(_library, pair.Second);
            block = _memory.AsSpan(OutputOffset(pair.Second), OutputSize(pair.Second));
        }

        return block;
    }

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "ExecuteCode")]
    private static extern void Run([UnsafeAccessorType(Rar4Unpacker.Unpack)] object target, [UnsafeAccessorType(Program)] object program);

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "_memory")]
    private static extern ref byte[]? MemoryOf([UnsafeAccessorType(Machine)] object target);

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "get_Program")]
    [return: UnsafeAccessorType(Program)]
    private static extern object ProgramOf([UnsafeAccessorType(Filter)] object target);

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "get_BlockStart")]
    private static extern int StartOf([UnsafeAccessorType(Filter)] object target);

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "get_BlockLength")]
    private static extern int LengthOf([UnsafeAccessorType(Filter)] object target);

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "InitR")]
    private static extern ref int[] Registers([UnsafeAccessorType(Program)] object target);

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "get_FilteredDataOffset")]
    private static extern int OutputOffset([UnsafeAccessorType(Program)] object target);

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "get_FilteredDataSize")]
    private static extern int OutputSize([UnsafeAccessorType(Program)] object target);
}
