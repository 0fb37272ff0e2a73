namespace EdgeNode.Api;

/// <summary>Files that the community shares by their content.</summary>
public static class FilesApi
{
    public static OperationSet All { get; } = new("Files");

    public static Operation<FileListRequest, IReadOnlyList<KnownFileInfo>> List { get; } =
        All.Get<FileListRequest, IReadOnlyList<KnownFileInfo>>(
            "/v1/files", Role.View, "The files known here, or those of another node");

    public static Operation<Nothing, FileUsageAnswer> Usage { get; } = All.Get<Nothing, FileUsageAnswer>(
        "/v1/files/usage", Role.View, "The space used, and the quota");

    public static UploadOperation<FileAddRequest, StoredFileInfo> Add { get; } =
        All.Upload<FileAddRequest, StoredFileInfo>(
            "/v1/files/add", Role.Operate, "Store the body as a file");

    public static StreamOperation<FileFetchRequest, FileFetchInfo> Fetch { get; } =
        All.Stream<FileFetchRequest, FileFetchInfo>(
            HttpMethod.Post,
            "/v1/files/fetch",
            Role.Operate,
            "Fetch a file from members: lines of progress, then the file");

    public static DownloadOperation<FileRequest> Content { get; } = All.Download<FileRequest>(
        HttpMethod.Get, "/v1/files/content", Role.Operate, "Download a file, fetching it first if need be");

    public static Operation<FileRequest, FileAnswer> Unpin { get; } = All.Post<FileRequest, FileAnswer>(
        "/v1/files/unpin", Role.Operate, "Let a file be collected");

    public static Operation<FileRequest, FileAnswer> Remove { get; } = All.Post<FileRequest, FileAnswer>(
        "/v1/files/remove", Role.Operate, "Remove this node's copy of a file");

    public static Operation<Nothing, FileCollectAnswer> Collect { get; } = All.Post<Nothing, FileCollectAnswer>(
        "/v1/files/collect",
        Role.Operate,
        "Remove the files that are not pinned",
        new() { UnknownFields = UnknownFields.RefusedAlone });

    public static Operation<FilePutRequest, FilePutAnswer> Put { get; } = All.Post<FilePutRequest, FilePutAnswer>(
        "/v1/files/put", Role.Operate, "Store a file on another node");

    public static Operation<FileAdvertiseRequest, FileAdvertiseAnswer> Advertise { get; } =
        All.Post<FileAdvertiseRequest, FileAdvertiseAnswer>(
            "/v1/files/advertise", Role.Operate, "Tell a node which files this one holds");
}
