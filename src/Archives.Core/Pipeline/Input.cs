using Archives.IO;

namespace Archives.Pipeline;

/// <summary>One opened input: its content as an entry, and the scope that everything inside it shares.</summary>
internal sealed class Input : IDisposable
{
    private readonly Content _content;
    private readonly Observation? _observation;

    private Input(Content content, EntryInfo info, bool isObserved = true)
    {
        _content = content;
        long? size = content.Bytes.CanSeek ? content.Bytes.Length : null;
        Cursor = new EntryCursor(null, content.Path, info with { Size = size }, content);

        _observation = isObserved ? Observation.Start(Path) : null;
        Scope.StartClock();

        // What a worker or a probe has only peeked at does not count, so the allowance is the same on any number of
        // threads.
        Scope.Ledger.Work.InputLength = () =>
            content.Bytes is { CanSeek: true } whole ? whole.Length : content.Bytes.Position;
    }

    public EntryCursor Cursor { get; }

    public EntryPath Path => _content.Path;

    public Scope Scope => _content.Scope;

    /// <summary>Why a file found in a folder could not be read to its end.</summary>
    public Problem? Fault => _content.Fault;

    public static Problem Unreadable(EntryPath path, Exception cause) =>
        new(ProblemCode.Unreadable, $"It could not be read: {cause.Message}", path, cause: cause);

    public static Input Open(ArchiveSource source, Scope scope)
    {
        Input input = source switch
        {
            { Address: { } address } => OpenRemote(address, scope),
            { Stream: { } stream } =>
                new Input(Wrap(scope, stream, source.Name, isFile: false, failsAlone: false), new(source.Name)),
            _ => OpenFile(source.Name, scope),
        };
        scope.Progress?.TotalBytes = input.Cursor.Entry.Size;
        return input;
    }

    public static Input OpenFile(string path, Scope scope, bool isInFolder = false)
    {
        FileStream file = OpenShared(path);
        try
        {
            var info = new EntryInfo(path) { Modified = File.GetLastWriteTimeUtc(file.SafeFileHandle) };
            return new Input(Wrap(scope, file, path, isFile: true, failsAlone: isInFolder), info);
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    /// <summary>Bytes of a view for one of its calls.</summary>
    public static Input OfView(Content content, EntryInfo info) => new(content, info, isObserved: false);

    /// <summary>Opens a further file as a part of the input that <paramref name="scope"/> belongs to.</summary>
    /// <returns>If it cannot be opened, content that is empty and has a fault.</returns>
    public static Content OpenBeside(Scope scope, string path)
    {
        try
        {
            FileStream file = OpenShared(path);
            if (scope.Ledger.Work.TryAddVolume(path, file.Length))
                scope.Progress?.TotalBytes += file.Length;
            return Wrap(scope, file, path, isFile: true, failsAlone: true);
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException)
        {
            Content empty = Content.OfView(scope, new EntryPath(null, path), Stream.Null);
            empty.Feed.Fail(Unreadable(empty.Path, cause));
            return empty;
        }
    }

    /// <summary>The file of an input once more, for a reader that may outlast the input.</summary>
    /// <returns>Null if it can no longer be opened as the file that it was.</returns>
    public static Content? TryReopen(Content input)
    {
        try
        {
            // Its bytes are no progress, and a failure of the first stream is none of its own.
            var scope = new Scope(input.Scope.Options, new WorkerPool(1), input.Scope.CallersToken);
            Content again = Wrap(scope, OpenShared(input.Path.Name), input.Path.Name, isFile: true, failsAlone: true);
            if (again.Bytes.CanSeek)
                return again;
            again.Dispose();
        }
        catch (Exception gone) when (gone is IOException or UnauthorizedAccessException)
        {
            // The first stream is still open, and serves instead.
        }

        return null;
    }

    /// <summary>Logs a problem, and notes when it ends the walk.</summary>
    /// <returns>False if it has been reported before.</returns>
    public bool TryReport(Problem problem)
    {
        if (!Scope.History.TryNoteReported(problem))
            return false;
        Scope.Ledger.Work.IsSpent |= problem.EndsWalk;
        Log.Problem(Scope.Logger, problem);
        _observation?.Add(problem);
        return true;
    }

    public void Dispose()
    {
        Cursor.Expire();
        Scope.Dispose();
        _content.Dispose();
        _observation?.End(Scope.Ledger.Work);
    }

    private static Input OpenRemote(RemoteAddress address, Scope scope)
    {
        RemoteObject? remote = null;
        scope.StartClock();
        try
        {
            remote = RemoteObject.Open(address, scope);
        }
        catch (OperationCanceledException stop) when (scope.IsTimeUp(stop))
        {
            // The first read finds that the time is up, and reports it as for any other input.
        }
        catch
        {
            scope.Dispose();
            throw;
        }

        var source = new SourceStream(remote?.Bytes ?? Stream.Null, owned: true, scope);
        Content content = Content.OfInput(scope, new EntryPath(null, address.Name), source, isFileOnDisk: false);
        content.Coding = remote?.Coding;
        return new Input(content, new EntryInfo(address.Name) { Modified = remote?.Version.Modified });
    }

    private static FileStream OpenShared(string path) => BytePaths.IsEscaped(path)
        ? new(BytePaths.OpenFile(path), FileAccess.Read, bufferSize: 0)
        : new(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);

    private static Content Wrap(Scope scope, Stream stream, string name, bool isFile, bool failsAlone)
    {
        var source = new SourceStream(stream, owned: isFile, scope);
        Content content = Content.OfInput(scope, new EntryPath(null, name), source, isFile);
        if (failsAlone)
            source.OnFailure = failure => content.Feed.Fail(Unreadable(content.Path, failure));
        return content;
    }
}
