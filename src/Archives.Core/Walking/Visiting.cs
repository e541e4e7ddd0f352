using Archives.Pipeline;

namespace Archives.Walking;

internal static class Visiting
{
    /// <summary>Calls the visitor's method for a step.</summary>
    public static WalkAction Tell(this Step step, IArchiveVisitor visitor) => step.Kind switch
    {
        StepKind.Entry => visitor.Visit(step.Entry!, step.Entry!.Open()),
        StepKind.Enter => visitor.EnterArchive(step.Entry!),
        StepKind.Leave => visitor.LeaveArchive(step.Entry!),
        _ => visitor.OnProblem(step.Problem!),
    };
}
