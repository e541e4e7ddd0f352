using System.CommandLine;
using Archives.Cli.Output;

namespace Archives.Cli.Commands;

/// <summary>What the commands share: their options, their examples, and how they end.</summary>
internal abstract class ToolCommand : Command
{
    protected ToolCommand(string name, string description, params string[] examples)
        : base(name, description)
    {
        Examples = examples;
        foreach (Option option in EngineOptions.All)
            Add(option);
        SetAction(Execute);
    }

    public string[] Examples { get; }

    /// <returns>The exit code.</returns>
    protected abstract int Run(Call call);

    protected Argument<T> Takes<T>(string name, string description, ArgumentArity arity)
    {
        var argument = new Argument<T>(name) { Description = description, Arity = arity };
        Add(argument);
        return argument;
    }

    protected T Takes<T>(T option)
        where T : Option
    {
        Options.Insert(Options.Count - EngineOptions.All.Length, option);
        return option;
    }

    private int Execute(ParseResult parsed)
    {
        try
        {
            using var call = new Call(parsed);
            try
            {
                int code = Run(call);
                call.Terminal.Flush();
                return code;
            }
            catch (OutputClosedException)
            {
                return call.Totals.ExitCode;
            }
        }
        catch (OperationCanceledException)
        {
            return ExitCode.Interrupted;
        }
        catch (Exception failure) when (failure is UsageException or OutputFailedException)
        {
            string message = Urls.Redact(failure.Message, parsed.Tokens.Select(token => token.Value));
            Console.Error.WriteLine($"archives: {Escape.Controls(message)}");
            return ExitCode.Trouble;
        }
    }
}
