namespace Archives.Pipeline;

/// <summary>
/// Inside the engine, the end of an input's time is a cancellation, which every long loop minds. Here it turns into
/// a problem, like any other limit.
/// </summary>
internal static class TimedSteps
{
    /// <summary>The steps until the time is up, then the problem, and then the end of each open archive.</summary>
    public static IEnumerable<Step> WithinTimeOf(this IEnumerable<Step> steps, Input input) =>
        input.Scope.Options.MaxTime is null ? steps : Guard(steps, input);

    private static IEnumerable<Step> Guard(IEnumerable<Step> steps, Input input)
    {
        Stack<ArchiveEntry> entered = [];
        using (IEnumerator<Step> source = steps.GetEnumerator())
        {
            while (TryMove(source, input))
            {
                if (source.Current.Kind == StepKind.Enter)
                    entered.Push(source.Current.Entry!);
                else if (source.Current.Kind == StepKind.Leave)
                    entered.Pop();
                yield return source.Current;
            }
        }

        if (input.Scope.Timeout is not { } timeout)
            yield break;
        yield return timeout;
        foreach (ArchiveEntry archive in entered)
            yield return new Step(StepKind.Leave, archive);
    }

    private static bool TryMove(IEnumerator<Step> steps, Input input)
    {
        try
        {
            input.Scope.ThrowIfInterrupted();
            return steps.MoveNext();
        }
        catch (OperationCanceledException stop) when (input.Scope.IsTimeUp(stop))
        {
            input.Scope.NoteTimeout(input.Path);
            return false;
        }
    }
}
