namespace Archives.Viewing;

/// <summary>Tells one entry of a view from all others, also from those of the same name.</summary>
/// <param name="Parent">The archive or carrier that it lies in, or null for the input.</param>
/// <param name="Name">Its name, normalized.</param>
/// <param name="Repeat">How many entries of that name come before it.</param>
internal sealed record Place(Place? Parent, string Name, int Repeat)
{
    public static Place Input { get; } = new(null, "", 0);

    /// <summary>How many names its path has.</summary>
    public int Depth { get; } = (Parent?.Depth ?? 0) + 1;

    /// <summary>The place on the way to this one whose path has so many names.</summary>
    public Place At(int depth) => depth == Depth ? this : Parent!.At(depth);
}
