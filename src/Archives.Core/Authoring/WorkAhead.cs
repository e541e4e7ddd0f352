namespace Archives.Authoring;

/// <summary>
/// A queue of items that other threads work on before they are needed, each within a reservation of memory. Whether
/// an item can be started depends on timing, so a format must give the same result by doing the work itself.
/// </summary>
/// <typeparam name="T">
/// An item: its input, and room for its output. It is disposed only once no thread works on it.
/// </typeparam>
/// <param name="context">Grants the memory and the threads.</param>
/// <param name="work">Runs on another thread. It must touch neither the source nor the context.</param>
public sealed class WorkAhead<T>(FormatContext context, Action<T> work) : IDisposable
    where T : IDisposable
{
    private readonly List<(T Item, Job Job, long Memory)> _queue = [];

    /// <summary>How many items are queued.</summary>
    public int Count => _queue.Count;

    /// <summary>An item, counted from the oldest. Its work may still be under way.</summary>
    public T this[int index] => _queue[index].Item;

    /// <summary>Reserves memory, makes an item on this thread, and queues the work on it.</summary>
    /// <param name="memory">
    /// How many bytes the item takes while it is queued. An item that takes none always starts.
    /// </param>
    /// <param name="prepare">Reads the item's input. It returns null if there turns out to be nothing to do.</param>
    /// <returns>Whether an item was queued.</returns>
    public bool TryStart(long memory, Func<T?> prepare)
    {
        ArgumentNullException.ThrowIfNull(prepare);
        if (memory > 0 && !context.TryReserve(memory))
            return false;

        bool isQueued = false;
        try
        {
            if (prepare() is { } item)
            {
                _queue.Add((item, context.Start(() => work(item)), memory));
                isQueued = true;
            }

            return isQueued;
        }
        finally
        {
            if (!isQueued)
                context.Release(memory);
        }
    }

    /// <summary>
    /// Waits for the work on an item, and throws what that threw. The item stays queued, with its memory.
    /// </summary>
    public T Wait(int index = 0)
    {
        _queue[index].Job.Wait();
        return _queue[index].Item;
    }

    /// <summary>Waits for an item and takes it out. It is the caller's to dispose, and its reservation ends.</summary>
    public T Take(int index = 0)
    {
        Wait(index);
        return Remove(index);
    }

    /// <summary>Disposes an item, whether or not its work has run.</summary>
    public void Drop(int index = 0)
    {
        _queue[index].Job.Cancel();
        Remove(index).Dispose();
    }

    /// <summary>Drops every item. The queue can be used again afterwards.</summary>
    public void Dispose()
    {
        while (Count > 0)
            Drop(Count - 1);
    }

    private T Remove(int index)
    {
        (T item, _, long memory) = _queue[index];
        _queue.RemoveAt(index);
        context.Release(memory);
        return item;
    }
}
