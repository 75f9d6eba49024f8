package store

import "golang.org/x/sys/unix"

// networkFileSystems is by the type that statfs gives.
var networkFileSystems = map[uint32]string{
	0x00006969: "NFS",
	0x0bd00bd0: "Lustre",
	0x47504653: "GPFS",
	0x19830326: "BeeGFS",
	0x00c36400: "Ceph",
	0xaad7aaea: "PanFS",
	0x18031977: "WekaFS",
	0x01161970: "GFS2",
	0x7461636f: "OCFS2",
	0x5346414f: "AFS",
	0x0000517b: "SMB",
	0xfe534d42: "SMB2",
	0xff534d42: "CIFS",
	0x01021997: "9P, as in WSL's Windows drives",
	0x65735546: "FUSE, as in sshfs and object stores",
}

func isNetworked(dir string) bool {
	var stat unix.Statfs_t
	if unix.Statfs(dir, &stat) != nil {
		return false
	}
	_, networked := networkFileSystems[uint32(stat.Type)]
	return networked
}
