namespace Archives.Extraction;

/// <summary>
/// A file under a name of its own, beside the path that it is meant for. Unless it is moved there, it is removed.
/// </summary>
internal sealed class PartialFile(string finalPath) : IDisposable
{
    public string Path { get; } = Beside(finalPath);

    public void MoveIntoPlace() => File.Move(Path, finalPath, overwrite: true);

    /// <summary>
    /// For a process that is told to end while a read is stalled, and so may never get to dispose this.
    /// </summary>
    public CancellationTokenRegistration RemoveOnCancellation(CancellationToken token) => token.Register(() =>
    {
        try
        {
            File.Delete(Path);
        }
        catch (Exception failure) when (Destination.IsFailure(failure))
        {
            // This is the thread that cancels. The extraction's own tries again, and tells of a failure.
        }
    });

    /// <summary>
    /// A move leaves both names in place if they are links to one file, so this is needed after that too.
    /// </summary>
    public void Dispose() => File.Delete(Path);

    private static string Beside(string path) =>
        System.IO.Path.Join(System.IO.Path.GetDirectoryName(path), $".{System.IO.Path.GetRandomFileName()}.partial");
}
