// Package protocol holds what both ends of a plugin's connection share: the
// handshake, and the code that `make proto` generates from objective.proto.
package protocol

import (
	"context"

	"github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"
)

// Handshake tells a program that detune started it, and in which version to speak.
var Handshake = plugin.HandshakeConfig{
	ProtocolVersion:  1,
	MagicCookieKey:   "DETUNE_PLUGIN",
	MagicCookieValue: "objective",
}

// Name is the one entry of a plugin set.
const Name = "objective"

// Plugins returns the plugins to serve or, given nil, to dispense as an ObjectiveClient.
func Plugins(server ObjectiveServer) plugin.PluginSet {
	return plugin.PluginSet{Name: &binding{server: server}}
}

type binding struct {
	plugin.NetRPCUnsupportedPlugin
	server ObjectiveServer
}

func (b *binding) GRPCServer(_ *plugin.GRPCBroker, server *grpc.Server) error {
	RegisterObjectiveServer(server, b.server)
	return nil
}

func (*binding) GRPCClient(_ context.Context, _ *plugin.GRPCBroker, conn *grpc.ClientConn) (any, error) {
	return NewObjectiveClient(conn), nil
}
