using System.Buffers;
using Archives.Formats.Containers.Rar.Headers;

namespace Archives.Formats.Containers.Rar.Unpacking;

/// <summary>
/// Drives one of SharpCompress's decompressors, which reads from one stream and writes to another, a few megabytes at a step.
/// Its public readers cannot be used: they decode into uncleared pool memory, so that a bad match shows another file's bytes;
/// they lose a step's output on damage; and nothing stops them where they loop.
/// </summary>
internal abstract class Unpacker(FormatContext context) : IDisposable
{
    private const int LargestPooledWindow = 4 << 20;
    private const int SmallestOutputLimit = 16 << 20;

    /// <summary>A filter's block can hold output back for two steps.</summary>
    private const int MostIdleSteps = 3;

    /// <summary>Within this many bytes of the end of its input, the library asks for more before every symbol.</summary>
    private const int InputMargin = 30;

    private RarBlock _block = null!;
    private Stream? _packed;
    private ArchiveException? _inputFailure;
    private ArchiveException? _failure;
    private bool _isReadingSource;
    private bool _hasStarted;
    private byte[] _output = [];
    private int _next;
    private int _end;
    private long _produced;
    private int _idleSteps;
    private long _dirty;

    /// <summary>Whether an entry has begun and is not decoded to its end.</summary>
    public bool IsBusy => _packed is not null;

    /// <summary>The damage, if any, after which the state is unfit to go on with a solid run.</summary>
    public ArchiveException? Breakdown => _failure is null || SurvivesDamage ? null : _failure;

    protected FormatContext Context { get; } = context;

    /// <summary>The library's window, which is ours to allocate and to clear.</summary>
    protected byte[] Window { get; private set; } = [];

    protected abstract bool SurvivesDamage { get; }

    /// <summary>Where in the window the next byte goes.</summary>
    protected abstract int WindowPosition { get; }

    /// <summary>Where in its input buffer the library stands.</summary>
    protected abstract int InputPosition { get; }

    /// <summary>Refuses what cannot or must not be decoded, before anything is allocated.</summary>
    public static void Admit(RarBlock block, ArchiveOptions options)
    {
        if (block.Dictionary > Math.Min(options.MaxWindow, 1 << 30))
            throw Damage.WindowTooLarge("The entry's dictionary", block.Dictionary, options, block.Offset);
        if (block.Method is < 1 or > 5 || block.Version is not (15 or 20 or 26 or 29 or 36 or RarBlock.Rar5))
            throw Damage.Unsupported($"Method {block.Method} of the compression of RAR {block.Version / 10}.{block.Version % 10}", block.Offset);
    }

    public static Unpacker Create(RarBlock block, FormatContext context) => block.Version == RarBlock.Rar5 ? new Rar5Unpacker(context) : new Rar4Unpacker(context);

    public abstract bool CanDecode(RarBlock block);

    /// <summary>Starts an entry, and owns <paramref name="packed"/>. Disposing the result leaves the entry open to <see cref="Discard"/>.</summary>
    public Stream Begin(RarBlock block, Stream packed, bool continuesRun)
    {
        Abandon();
        (_block, _packed, _inputFailure, _failure, _hasStarted, _produced, _idleSteps) = (block, packed, null, null, false, 0, 0);
        if (!continuesRun)
        {
            Window.AsSpan(0, (int)Math.Min(_dirty, Window.Length)).Clear();
            _dirty = 0;
        }

        Prepare(block, continuesRun);
        return new Content(this);
    }

    /// <summary>Passes over some of the entry.</summary>
    /// <returns>How many bytes; 0 at its end.</returns>
    public int Discard()
    {
        int count = Fill();
        _next = _end;
        return count;
    }

    public void Abandon()
    {
        Finish();
        (_next, _end, _failure) = (0, 0, null);
    }

    public virtual void Dispose()
    {
        Abandon();
        Return(_output);
        ReturnWindow(Window);
        (_output, Window) = ([], []);
    }

    /// <summary>Sets up for an entry.</summary>
    protected abstract void Prepare(RarBlock block, bool continuesRun);

    /// <summary>Decodes until the library has written what its window holds.</summary>
    /// <param name="firstPipe">The library's input and output at an entry's first step; afterwards null.</param>
    /// <returns>Whether it is done with the entry.</returns>
    protected abstract bool Step(Stream? firstPipe);

    /// <summary>Writes what the library had decoded when it gave up.</summary>
    protected abstract void Flush();

    /// <summary>Called when the library wants input.</summary>
    protected abstract int OnRead(byte[] buffer, int offset, int count);

    /// <summary>Called when the library has output.</summary>
    protected abstract void OnWrite(byte[] buffer, int offset, int count);

    /// <summary>Gives the window at least <paramref name="size"/> bytes, a power of two, and keeps what lies behind its position.</summary>
    /// <returns>Whether it is a new one.</returns>
    protected bool GrowWindow(int size, bool keep)
    {
        byte[] old = Window;
        if (size <= old.Length)
            return false;

        // The pages of a large new array cost nothing until data reaches them.
        Window = size <= LargestPooledWindow ? ArrayPool<byte>.Shared.Rent(size) : new byte[size];
        if (size <= LargestPooledWindow)
            Array.Clear(Window);
        if (keep)
        {
            int position = WindowPosition & (old.Length - 1);
            old.AsSpan(0, position).CopyTo(Window);
            old.AsSpan(position).CopyTo(Window.AsSpan(^(old.Length - position)));
            _dirty = size;
        }

        ReturnWindow(old);
        return true;
    }

    /// <summary>Fills the library's buffer. Where the data is cut, -1 stops it before it decodes bytes that never came.</summary>
    protected int ReadPacked(byte[] buffer, int offset, int count)
    {
        int total = 0;
        _isReadingSource = true;
        Context.CancellationToken.ThrowIfCancellationRequested();
        try
        {
            while (_inputFailure is null && total < count && _packed!.Read(buffer, offset + total, count - total) is > 0 and int read)
                total += read;
        }
        catch (ArchiveException failure)
        {
            _inputFailure = failure;
        }

        _isReadingSource = false;
        if (total < count)
            buffer.AsSpan(offset + total, Math.Min(count - total, InputMargin)).Clear();
        return _inputFailure is not null && offset + total - InputPosition <= InputMargin ? -1 : total;
    }

    /// <summary>Keeps output for the reader, up to the declared size.</summary>
    protected void Keep(ReadOnlySpan<byte> bytes)
    {
        Context.CancellationToken.ThrowIfCancellationRequested();
        bytes = bytes[..(int)Math.Min(bytes.Length, (_block.Info.Size ?? long.MaxValue) - _produced)];
        long needed = (long)_end + bytes.Length;
        if (needed > Math.Clamp(Context.Options.MaxBuffer, SmallestOutputLimit, 1 << 30))
            throw new ArchiveException(ProblemCode.LimitExceeded, $"The entry's compression cannot pause within {_end} bytes. Raise MaxBuffer (--max-buffer).", _block.Offset);
        if (needed > _output.Length)
        {
            byte[] larger = ArrayPool<byte>.Shared.Rent((int)needed);
            _output.AsSpan(0, _end).CopyTo(larger);
            Return(_output);
            _output = larger;
        }

        bytes.CopyTo(_output.AsSpan(_end));
        _end += bytes.Length;
        _produced += bytes.Length;
    }

    private static void Return(byte[] array)
    {
        if (array.Length > 0)
            ArrayPool<byte>.Shared.Return(array);
    }

    private static void ReturnWindow(byte[] window)
    {
        if (window.Length <= LargestPooledWindow)
            Return(window);
    }

    private void Finish()
    {
        _packed?.Dispose();
        _packed = null;
    }

    private int Fill()
    {
        while (_next == _end && IsBusy)
        {
            _next = _end = 0;
            int before = _hasStarted || _dirty > 0 ? WindowPosition : 0;
            bool isDone = true;
            _failure = Guard(() => isDone = Step(_hasStarted ? null : new Pipe(this)));
            _hasStarted = true;
            _dirty += _failure is null ? ((WindowPosition - before) & (Window.Length - 1)) + _end : Window.Length;
            _idleSteps = _end == 0 ? _idleSteps + 1 : 0;
            if (isDone || _idleSteps > MostIdleSteps)
                Conclude();
        }

        return _end - _next;
    }

    private void Conclude()
    {
        if (_produced != _block.Info.Size && _failure?.Problem.Code is null or ProblemCode.Corrupt)
        {
            ArchiveException? late = Guard(Flush);
            _failure ??= late;
        }

        if (_inputFailure is not null)
            _failure = _inputFailure;
        else if (_produced < _block.Info.Size)
            _failure ??= Damage.Corrupt($"The compressed data gives {_produced} bytes, but {_block.Info.Size} are declared.", _block.DataOffset);
        Finish();
    }

    /// <summary>Runs the library. What the source throws, and cancellation, are no damage.</summary>
    private ArchiveException? Guard(Action call)
    {
        try
        {
            call();
            return null;
        }
        catch (ArchiveException refusal)
        {
            return refusal;
        }
        catch (Exception cause) when (!_isReadingSource && cause is not (OperationCanceledException or OutOfMemoryException or MissingMemberException))
        {
            return Damage.Corrupt($"The compressed data is invalid: {cause.Message}", _block.DataOffset, cause);
        }
    }

    private sealed class Content(Unpacker owner) : ContentStream
    {
        public override int Read(Span<byte> buffer)
        {
            int available = owner.Fill();
            if (available == 0 && owner._failure is not null)
                throw owner._failure;
            int count = Math.Min(available, buffer.Length);
            owner._output.AsSpan(owner._next, count).CopyTo(buffer);
            owner._next += count;
            return count;
        }
    }

    /// <summary>The library's input and output.</summary>
    private sealed class Pipe(Unpacker owner) : MemoryStream
    {
        public override int Read(byte[] buffer, int offset, int count) => owner.OnRead(buffer, offset, count);

        public override void Write(byte[] buffer, int offset, int count) => owner.OnWrite(buffer, offset, count);
    }
}
