using System.CommandLine;
using Archives.Cli;
using Archives.Cli.Commands;
using Archives.Cli.Output;

WarmUp.Start();
var root = new RootCommand("Identifies files by their bytes, and reads everything nested in them.")
{
    new IdentifyCommand(),
    new ListCommand(),
    new ScanCommand(),
    new CatCommand(),
    new GrepCommand(),
    new ExtractCommand(),
};
root.Add(new CompletionCommand(root));
root.Options.OfType<VersionOption>().Single().Aliases.Add("-V");
ExamplesHelp.AddTo(root);

// A file may well be named @something.
var configuration = new ParserConfiguration { ResponseFileTokenReplacer = null };
ParseResult parsed = root.Parse(Arguments.Normalize(args), configuration);
if (args.Length > 0 && Arguments.Errors(parsed).ToArray() is [_, ..] errors)
{
    foreach (string error in errors)
        Console.Error.WriteLine($"archives: {Escape.Controls(Urls.Redact(error, args))}");
    Console.Error.WriteLine("Try --help.");
    return ExitCode.Trouble;
}

int code = parsed.Invoke(new InvocationConfiguration { EnableDefaultExceptionHandler = false });
return args.Length == 0 ? ExitCode.Trouble : code;
