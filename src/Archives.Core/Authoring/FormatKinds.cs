namespace Archives.Authoring;

internal static class FormatKinds
{
    /// <inheritdoc cref="IContainerFormat.IsCarrier"/>
    public static bool IsCarrier(this IFormat format) => format is IContainerFormat { IsCarrier: true };
}
