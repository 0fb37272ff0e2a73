namespace EdgeNode.Api;

/// <summary>What has become of a message that was sent. In JSON it is its name in lower case.</summary>
public enum DeliveryState
{
    /// <summary>On the sender's disk only.</summary>
    Queued,

    /// <summary>A carrier holds a copy too.</summary>
    Carried,

    /// <summary>The recipient stored it and signed a receipt.</summary>
    Delivered,

    /// <summary>No receipt came in time. A late one still makes it delivered.</summary>
    Expired,

    /// <summary>Its sender took it back. If a copy had left, a receipt may still make it delivered.</summary>
    Cancelled,
}
