// Prints the nested path and line of each secret in files and folders.
// Exit code: 0 for clean, 1 for a finding, 2 if anything went unread.
using Archives;
using SecretScanner;

var engine = ArchiveEngine.Create(new ArchiveOptions { Threads = Environment.ProcessorCount, HashArchives = true });
var scanner = new Scanner();
bool found = false;
bool complete = args.Length > 0;
if (!complete)
    Console.Error.WriteLine("Usage: SecretScanner PATH...");

foreach (string path in args)
{
    try
    {
        WalkSummary summary = engine.WalkParallel(path, scanner);
        foreach (Problem problem in summary.Problems)
            Console.Error.WriteLine($"{problem.Path}: {problem.CodeName}");
        complete &= summary.IsComplete;
    }
    catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
    {
        Console.Error.WriteLine($"{path}: {failure.Message}");
        complete = false;
    }

    foreach (string finding in scanner.TakeFindings())
    {
        Console.WriteLine(finding);
        found = true;
    }
}

return !complete ? 2 : found ? 1 : 0;
