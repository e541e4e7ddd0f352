namespace FleetScanner;

/// <summary>For one process without a database. Everything is lost when it ends.</summary>
internal sealed class MemoryStore : IResultStore
{
    private readonly Lock _lock = new();
    private readonly SortedDictionary<string, Input> _inputs = new(StringComparer.Ordinal);
    private readonly Dictionary<string, Uri> _queued = [];
    private readonly Dictionary<string, IReadOnlyList<Finding>> _findings = [];

    public void Add(string id, string name, Uri url)
    {
        lock (_lock)
        {
            if (_queued.TryAdd(id, url))
                _inputs[id] = new Input(id, name, Attempts: 0, Summary.Without(Summary.Queued));
        }
    }

    public Attempt? Begin(string id)
    {
        lock (_lock)
            return _queued.TryGetValue(id, out Uri? url) ? new Attempt(url, AddAttempts(id, 1)) : null;
    }

    public void TakeBack(string id)
    {
        lock (_lock)
            AddAttempts(id, -1);
    }

    public void End(string id, Summary summary, IReadOnlyList<Finding> findings)
    {
        lock (_lock)
        {
            if (!_queued.Remove(id))
                return;
            _inputs[id] = _inputs[id] with { Summary = summary };
            _findings[id] = findings;
        }
    }

    public IReadOnlyList<Input> List(string after, int count)
    {
        lock (_lock)
            return [.. _inputs.Values.SkipWhile(input => string.CompareOrdinal(input.Id, after) <= 0).Take(count)];
    }

    public IReadOnlyList<Finding> FindingsOf(string id)
    {
        lock (_lock)
            return _findings.GetValueOrDefault(id, []);
    }

    private int AddAttempts(string id, int count)
    {
        _inputs[id] = _inputs[id] with { Attempts = _inputs[id].Attempts + count };
        return _inputs[id].Attempts;
    }
}
