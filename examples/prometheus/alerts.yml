groups:
  - name: edgenode
    rules:
      - alert: EdgeNodeDown
        expr: up{job="edgenode"} == 0
        for: 5m
      - alert: EdgeNodeFault
        expr: edgenode_health_condition{severity="error"}
        annotations:
          summary: "{{ $labels.code }}: run edgenode doctor"
      - alert: EdgeNodePeerAway
        expr: edgenode_peer_linked == 0
        for: 1h
        annotations:
          summary: "No link to {{ $labels.name }}"
      - alert: EdgeNodeDiskFilling
        expr: edgenode_disk_free_bytes < 256 * 1024 * 1024
