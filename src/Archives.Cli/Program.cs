using System.CommandLine;
using Archives.Cli;
using Archives.Cli.Commands;

WarmUp.Start();
var root = new RootCommand("Identifies files by their bytes, and reads everything nested in them.");
foreach (ToolCommand command in (ToolCommand[])[new IdentifyCommand(), new ListCommand(), new ScanCommand(), new CatCommand(), new GrepCommand(), new ExtractCommand()])
    root.Add(command);
ExamplesHelp.AddTo(root);

// A file may well be named @something.
ParseResult parsed = root.Parse(args, new ParserConfiguration { ResponseFileTokenReplacer = null });
if (parsed.Action is System.CommandLine.Invocation.ParseErrorAction && args.Length > 0)
{
    foreach (System.CommandLine.Parsing.ParseError error in parsed.Errors)
        Console.Error.WriteLine($"archives: {Urls.Redact(error.Message, args)}");
    Console.Error.WriteLine("Try --help.");
    return ExitCode.Trouble;
}

int code = parsed.Invoke(new InvocationConfiguration { EnableDefaultExceptionHandler = false });
return args.Length == 0 ? ExitCode.Trouble : code;
