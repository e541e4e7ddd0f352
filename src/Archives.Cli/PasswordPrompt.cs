using System.Text;
using Archives.Cli.Output;

namespace Archives.Cli;

/// <summary>Asks a person for passwords, one question at a time. An empty answer ends the asking for good.</summary>
internal sealed class PasswordPrompt(Terminal terminal)
{
    private const int QuestionsForOneEntry = 3;

    private readonly Lock _turn = new();
    private readonly List<string> _answers = [];
    private bool _isDeclined;

    public static bool CanAsk => !Console.IsInputRedirected && !Console.IsErrorRedirected;

    /// <summary>Earlier answers come first. The engine takes the next only if the last has not fitted.</summary>
    public IEnumerable<string> For(EntryPath path)
    {
        int questions = 0;
        for (int index = 0; ; index++)
        {
            string answer;
            lock (_turn)
            {
                if (index == _answers.Count && (questions == QuestionsForOneEntry || !TryAsk(path, questions++ > 0)))
                    yield break;
                answer = _answers[index];
            }

            yield return answer;
        }
    }

    private static string ReadUnseen()
    {
        var typed = new StringBuilder();
        while (Console.ReadKey(intercept: true) is { Key: not ConsoleKey.Enter, KeyChar: not '\x04' } key)
        {
            if (key.Key == ConsoleKey.Backspace)
                typed.Length = Math.Max(0, typed.Length - 1);
            else if (key.KeyChar != '\0')
                typed.Append(key.KeyChar);
        }

        return typed.ToString();
    }

    private bool TryAsk(EntryPath path, bool isRepeat)
    {
        if (_isDeclined)
            return false;
        string question = $"{(isRepeat ? "That does not fit. " : "")}Password for {path} (Enter for none): ";
        string answer = terminal.Ask(question, ReadUnseen);
        _isDeclined = answer.Length == 0;
        if (!_isDeclined)
            _answers.Add(answer);
        return !_isDeclined;
    }
}
