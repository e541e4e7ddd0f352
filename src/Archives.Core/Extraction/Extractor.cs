using Archives.Pipeline;

namespace Archives.Extraction;

/// <summary>Writes the steps of a walk to disk, and reports each entry that it leaves out.</summary>
internal sealed class Extractor
{
    private readonly Func<Scope> _scope;
    private readonly Action<Problem> _report;
    private readonly Destination _destination;
    private readonly WrittenFiles _written = new();
    private readonly Metadata _metadata;
    private readonly EntryWriter _writer;
    private readonly Stack<ArchiveFolder> _archives = new();
    private ArchiveFolder? _lastLeft;
    private (EntryPath Entry, string Path)? _lastFile;

    /// <param name="root">The destination.</param>
    /// <param name="options">How to write.</param>
    /// <param name="scope">Gives the input's scope, once the walk has started.</param>
    /// <param name="report">Takes the problems.</param>
    public Extractor(string root, ExtractOptions options, Func<Scope> scope, Action<Problem> report)
    {
        _scope = scope;
        _report = report;
        _destination = new Destination(root, options, () => scope().Ledger.Work);
        _metadata = new Metadata(report);
        _writer = new EntryWriter(_destination, _written, _metadata, options);
    }

    public bool HasReachedLimit { get; private set; }

    /// <exception cref="ArchiveException">The destination's own folder cannot be made.</exception>
    public void Take(Step step)
    {
        switch (step.Kind)
        {
            case StepKind.Enter:
                Enter(step.Entry!);
                break;
            case StepKind.Leave:
                Leave();
                break;
            case StepKind.Entry when step.Entry!.Parent is null:
                const string Message = "The content could not be opened as an archive.";
                _report(new Problem(ProblemCode.NotAnArchive, Message, step.Entry.Path));
                break;
            case StepKind.Entry when _archives.Peek() is { Path: not null } archive:
                Attempt(step.Entry, archive, () => Write(step.Cursor!, archive));
                break;
            case StepKind.Problem:
                // The checksum over a nested archive fails once that has been left.
                foreach (ArchiveFolder archive in _lastLeft is null ? _archives : _archives.Append(_lastLeft))
                    _written.NoteProblem(step.Problem!, archive);
                break;
        }
    }

    public void Finish()
    {
        _metadata.Finish();
        foreach (Problem doubt in _written.Doubts())
            _report(doubt);
    }

    /// <summary>
    /// A compression may store the whole path that its file once had. As with gzip, only the last name counts.
    /// </summary>
    private static string NameOf(EntryCursor cursor)
    {
        string name = cursor.Entry.Name;
        if (cursor.OpenedContent is not { IsEntry: true, Layer.Format: ICompressionFormat })
            return name;
        return EntryNames.Segments(name) is [.., not ".." and var last] ? last : "unnamed";
    }

    /// <summary>Runs what writes one entry. If that fails, it costs this entry alone.</summary>
    private void Attempt(ArchiveEntry entry, ArchiveFolder archive, Action write)
    {
        try
        {
            write();
        }
        catch (LeftOutException reason)
        {
            HasReachedLimit |= reason.Code == ProblemCode.LimitExceeded;
            Report(reason.Code, reason.Message, reason.InnerException);
        }
        catch (Exception failure) when (Destination.IsFailure(failure))
        {
            // The caller's own stream throws these types too, and the scope knows if it did.
            _scope().ThrowIfCallerInterrupted();
            if (failure is PathTooLongException)
                Report(ProblemCode.UnsafePath, "Its name is too long for the file system.", failure);
            else
                Report(ProblemCode.Unwritable, $"Writing it under {archive.Path} failed: {failure.Message}", failure);
        }

        void Report(ProblemCode code, string message, Exception? cause) =>
            _report(new Problem(code, message, entry.Path, cause: cause) { EndsWalk = HasReachedLimit });
    }

    private void Enter(ArchiveEntry archive)
    {
        string? folder = null;
        if (archive.Parent is null)
            folder = CreateRoot(archive);
        else if (_archives.Peek() is { Path: not null } parent)
            Attempt(archive, parent, () => folder = CreateFolderFor(archive, parent));
        _archives.Push(new ArchiveFolder(archive, folder, _written.Count));
    }

    private string CreateRoot(ArchiveEntry input)
    {
        try
        {
            _destination.EnsureFolder(_destination.Root);
            return _destination.Root;
        }
        catch (Exception failure) when (Destination.IsFailure(failure))
        {
            string message = $"The destination {_destination.Root} could not be created: {failure.Message}";
            throw new ArchiveException(new Problem(ProblemCode.Unwritable, message, input.Path, cause: failure));
        }
    }

    private string CreateFolderFor(ArchiveEntry archive, ArchiveFolder parent)
    {
        _destination.ChargeForNames(archive);

        // An archive that only its end revealed has just been written as a file.
        string? asFile = ReferenceEquals(_lastFile?.Entry, archive.Path) ? _lastFile?.Path : null;
        string folder = asFile ?? _destination.Resolve(parent.Path!, archive.Name, create: true);
        if (asFile is not null || archive.Info.Kind == EntryKind.Extra)
            folder = _destination.Claim(folder, isUnique: true);
        ReplaceEarlierVersionByFolder(folder, archive, parent);
        _destination.NoteArchive(folder);
        return folder;
    }

    private void Leave()
    {
        ArchiveFolder archive = _archives.Pop();
        foreach ((string path, ArchiveEntry link) in archive.WaitingLinks.TakeWhile(_ => !HasReachedLimit))
        {
            _scope().ThrowIfCallerInterrupted();
            Attempt(link, archive, () => WriteWaitingLink(link, path, archive));
        }

        archive.Close(_written.Count);
        _lastLeft = archive;
    }

    private void WriteWaitingLink(ArchiveEntry link, string path, ArchiveFolder archive)
    {
        if (!_writer.TryWriteHardLink(link, path, archive))
            throw EntryWriter.NoTarget();
    }

    private void Write(EntryCursor cursor, ArchiveFolder archive)
    {
        ArchiveEntry entry = cursor.Entry;
        _destination.ChargeForNames(entry);
        string path = _destination.Resolve(archive.Path!, NameOf(cursor), create: true);
        if (entry.Kind == EntryKind.Directory)
        {
            ReplaceEarlierVersionByFolder(path, entry, archive);
            if (_destination.WasCreated(path))
                _metadata.RestoreFolder(path, entry);
            return;
        }

        if (entry.Kind == EntryKind.Special)
        {
            _writer.PassOver(path);
            return;
        }

        if (path == archive.Path)
            throw new LeftOutException(ProblemCode.UnsafePath, "It has no name.");

        _lastFile = (entry.Path, path);
        path = _destination.Claim(path, isUnique: entry.Kind == EntryKind.Extra);
        archive.WaitingLinks.Remove(path);
        if (entry.HasContent)
            _writer.WriteFile(cursor, path, archive);
        else if (entry.Kind == EntryKind.Symlink)
            _writer.WriteSymlink(entry, path, entry.LinkTarget, archive);
        else if (!_writer.TryWriteHardLink(entry, path, archive))
            archive.WaitingLinks[path] = entry;
    }

    /// <summary>
    /// Makes a folder, in the place of a regular file if that is an earlier version of the same entry.
    /// </summary>
    private void ReplaceEarlierVersionByFolder(string path, ArchiveEntry entry, ArchiveFolder archive)
    {
        bool isEarlierVersion = _written.HoldsEarlierVersion(path, entry, archive);
        if (isEarlierVersion && Destination.Find(path) is FileInfo { LinkTarget: null })
        {
            File.Delete(path);
            _written.Remove(path);
        }

        _destination.EnsureFolder(path);
    }
}
