namespace Archives.Resources;

/// <summary>
/// The threads of one engine, which all its inputs and layers share. They start when there is work and end when there
/// has been none for a while. Whoever waits for a job runs it if no worker has, so no job depends on a free worker.
/// </summary>
/// <param name="threads">About how many threads may be busy, counting those of callers that are in a walk.</param>
internal sealed class WorkerPool(int threads)
{
    private const int IdleMilliseconds = 1000;

    // The queue is also the lock for everything here.
    private readonly LinkedList<Job> _queue = new();
    private readonly List<Job> _running = [];
    private int _workers;
    private int _idleWorkers;
    private int _walks;

    [field: ThreadStatic]
    public static bool IsWorkerThread { get; set; }

    private int AllowedWorkers => threads == 1 ? 0 : Math.Max(1, threads - Math.Max(1, Volatile.Read(ref _walks)));

    /// <summary>Counts the calling thread as busy, until <see cref="EndWalk"/>.</summary>
    public void BeginWalk() => Interlocked.Increment(ref _walks);

    public void EndWalk() => Interlocked.Decrement(ref _walks);

    /// <param name="owner">Stands for the input that the work is for.</param>
    /// <param name="work">The work.</param>
    public Job Start(object owner, Action work)
    {
        var job = new Job(this, owner, work);
        lock (_queue)
        {
            _queue.AddLast(job.Node);
            if (_queue.Count > _idleWorkers && _workers < AllowedWorkers)
            {
                new Thread(Serve) { IsBackground = true, Name = "Archives worker" }.UnsafeStart();
                _workers++;
            }

            Monitor.PulseAll(_queue);
        }

        return job;
    }

    /// <summary>
    /// Runs the job, or other jobs of its input while a worker has it. Those of other inputs are left alone, because
    /// they may block on another caller's stream.
    /// </summary>
    public void Wait(Job job)
    {
        while (!job.IsDone)
        {
            Job? next;
            lock (_queue)
            {
                if (job.IsDone)
                    return;
                next = job.IsQueued ? job : FirstOf(job.Owner);
                if (next is null)
                    Monitor.Wait(_queue);
                else
                    Claim(next);
            }

            if (next is not null)
                Run(next);
        }
    }

    /// <summary>Helps with an owner's jobs, and with those that they start, until none is queued or running.</summary>
    public void RunAll(object owner)
    {
        while (ClaimNextOf(owner) is { } job)
            Run(job);
    }

    public void Cancel(Job job)
    {
        if (job.IsDone)
            return;
        lock (_queue)
        {
            if (job.IsQueued)
            {
                _queue.Remove(job.Node);
                job.IsDone = true;
            }

            while (!job.IsDone)
                Monitor.Wait(_queue);
        }
    }

    /// <summary>Returns once no job of an input is queued or running.</summary>
    public void CancelAll(object owner)
    {
        lock (_queue)
        {
            while ((FirstOf(owner) ?? _running.Find(job => job.Owner == owner)) is { } job)
                Cancel(job);
        }
    }

    private Job? ClaimNextOf(object owner)
    {
        lock (_queue)
        {
            while (FirstOf(owner) is null && _running.Exists(job => job.Owner == owner))
                Monitor.Wait(_queue);
            Job? next = FirstOf(owner);
            if (next is not null)
                Claim(next);
            return next;
        }
    }

    private Job? FirstOf(object owner)
    {
        foreach (Job job in _queue)
        {
            if (job.Owner == owner)
                return job;
        }

        return null;
    }

    private void Serve()
    {
        IsWorkerThread = true;
        while (Take() is { } job)
            Run(job);
    }

    /// <returns>The next job, or null if this worker is to end.</returns>
    private Job? Take()
    {
        lock (_queue)
        {
            bool wasWoken = true;
            _idleWorkers++;
            while (_queue.Count == 0 && wasWoken)
                wasWoken = Monitor.Wait(_queue, IdleMilliseconds);
            _idleWorkers--;

            if (_queue.First is not { Value: var job } || _workers > AllowedWorkers)
            {
                _workers--;
                return null;
            }

            Claim(job);
            return job;
        }
    }

    private void Claim(Job job)
    {
        _queue.Remove(job.Node);
        _running.Add(job);
    }

    private void Run(Job job)
    {
        job.Run();
        lock (_queue)
        {
            _running.Remove(job);
            job.IsDone = true;
            Monitor.PulseAll(_queue);
        }
    }
}
