namespace Archives.Extraction;

/// <summary>
/// A file under a name of its own, beside the path that it is meant for. Unless it is moved there, it is removed.
/// </summary>
internal sealed class PartialFile(string finalPath) : IDisposable
{
    private bool _isGone;

    public string Path { get; } = Beside(finalPath);

    /// <param name="isLink">
    /// Whether it may be a link to the file that is there. A move then leaves both names in place.
    /// </param>
    public void MoveIntoPlace(bool isLink = false)
    {
        File.Move(Path, finalPath, overwrite: true);
        _isGone = !isLink;
    }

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

    public void Dispose()
    {
        if (!_isGone)
            File.Delete(Path);
    }

    private static string Beside(string path) =>
        System.IO.Path.Join(System.IO.Path.GetDirectoryName(path), $".{Random.Shared.NextInt64():x16}.partial");
}
