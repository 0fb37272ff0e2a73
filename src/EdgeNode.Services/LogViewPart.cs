using EdgeNode.Community.Log;
using EdgeNode.Core.Lifetime;

namespace EdgeNode.Services;

/// <summary>Has the log fold its events into a view.</summary>
internal sealed class LogViewPart<TView>(TView view, EventLog log) : IPart
    where TView : class, ILogView
{
    public void Attach() => log.Register(view);
}
