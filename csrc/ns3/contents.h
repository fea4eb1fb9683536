// Gives a packet other bytes. This alone depends on the private form of Packet::Serialize.
#ifndef CS_NS3_CONTENTS_H
#define CS_NS3_CONTENTS_H

#include <ns3/packet.h>

#include <vector>

#pragma GCC visibility push(hidden)
namespace ns3::frames {

// Ends the simulation if this ns-3 serializes packets in an unknown form. The first call makes a
// packet, after which ns-3 refuses Packet::EnablePrinting, so it must wait for Simulator::Run.
void CheckSerializedForm();

// A packet of these bytes, with the model's uid, tags and metadata.
Ptr<Packet> WithContents(const Packet &model, const std::vector<uint8_t> &bytes);

} // namespace ns3::frames
#pragma GCC visibility pop
#endif
