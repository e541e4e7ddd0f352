using System.CommandLine;

namespace Archives.Cli.Commands;

/// <summary>Prints a script that completes commands and flags, and leaves paths to the shell.</summary>
internal sealed class CompletionCommand : Command
{
    public CompletionCommand(RootCommand root)
        : base("completion", "Print a script for the shell's completion, as in: source <(archives completion bash)")
    {
        var shell = new Argument<string>("SHELL") { Description = "The shell" };
        Add(shell.AcceptOnlyFromAmong("bash", "zsh", "fish"));
        SetAction(parsed => Console.Out.Write(parsed.GetRequiredValue(shell) switch
        {
            "bash" => ForBash(root),
            "zsh" => "autoload -U +X bashcompinit && bashcompinit\n" + ForBash(root),
            _ => ForFish(root),
        }));
    }

    private static IEnumerable<Option> FlagsOf(Command command) => command.Options.Where(option => !option.Hidden);

    private static string ForBash(RootCommand root)
    {
        IEnumerable<string> cases = root.Subcommands.Select(command =>
            $"        {command.Name}) words='{string.Join(' ', FlagsOf(command).Select(flag => flag.Name))}' ;;");
        return $$"""
            _archives() {
                local word=${COMP_WORDS[COMP_CWORD]} words=
                if ((COMP_CWORD == 1)); then
                    words='{{string.Join(' ', root.Subcommands.Select(command => command.Name))}} help'
                elif [[ $word == -* ]]; then
                    case ${COMP_WORDS[1]} in
            {{string.Join('\n', cases)}}
                    esac
                fi
                COMPREPLY=($(compgen -W "$words" -- "$word"))
            }
            complete -o default -F _archives archives

            """;
    }

    private static string ForFish(RootCommand root) => string.Concat(
        from command in root.Subcommands
        from line in FlagsOf(command)
            .Select(flag => $"-n '__fish_seen_subcommand_from {command.Name}' -l {flag.Name[2..]}")
            .Prepend($"-f -n __fish_use_subcommand -a {command.Name}")
        select $"complete -c archives {line}\n");
}
