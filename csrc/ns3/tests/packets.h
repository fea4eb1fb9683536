// What is forwarded: the same packet as ns-3's own discs would send, but from the decoded bytes.
#ifndef CS_NS3_PACKETS_H
#define CS_NS3_PACKETS_H

#include "rig.h"

#include <ns3/boolean.h>
#include <ns3/config.h>
#include <ns3/csma-helper.h>
#include <ns3/flow-id-tag.h>
#include <ns3/flow-monitor-helper.h>
#include <ns3/inet-socket-address.h>
#include <ns3/inet6-socket-address.h>
#include <ns3/internet-stack-helper.h>
#include <ns3/ipv4-address-helper.h>
#include <ns3/ipv6-address-helper.h>
#include <ns3/nix-vector-helper.h>
#include <ns3/udp-socket-factory.h>

#include <bitset>
#include <set>

// Everything about a packet but its uid.
inline std::string Describe(Ptr<const Packet> packet)
{
    std::ostringstream text;
    packet->Print(text);
    packet->PrintByteTags(text);
    packet->PrintPacketTags(text);
    packet->CopyData(&text, packet->GetSize());
    return text.str();
}

// Cut from one packet and joined to another, as TCP's segments are, with tags of odd sizes.
inline Ptr<Packet> Patchwork()
{
    Ptr<Packet> first = RandomPacket(100), second = Create<Packet>(33);
    first->AddByteTag(FlowIdTag(3), 0, 10);
    first->AddHeader(UdpHeader());
    first->AddByteTag(FlowIdTag(4));
    SocketIpTtlTag tag;
    tag.SetTtl(7);
    second->AddByteTag(tag);
    Ptr<Packet> joined = first->CreateFragment(3, 60);
    joined->AddAtEnd(second);
    joined->AddPacketTag(tag);
    joined->AddPacketTag(FlowIdTag(5));
    return joined;
}

inline void KeepsBytesUidAndTags()
{
    Rig rig(HelperWith({{"CellBytes", "100"}}));
    std::vector<Ptr<QueueDiscItem>> items;
    for (uint32_t size : {0, 1, 2, 3, 79, 80, 81, 1400})
        for (bool real : {true, false})
            for (bool foreign : {true, false}) {
                Ptr<Packet> packet = real ? RandomPacket(size) : Create<Packet>(size);
                packet->AddPacketTag(FlowIdTag(size));
                packet->AddByteTag(FlowIdTag(1), size / 3, size / 2);
                packet->AddByteTag(FlowIdTag(2));
                if (foreign)
                    items.push_back(Create<ForeignItem>(packet));
                else
                    items.push_back(Create<Ipv4QueueDiscItem>(packet, Mac48Address::GetBroadcast(),
                                                              0x0800, Ipv4Header()));
                rig.Send(items.back());
            }
    rig.Send(items.emplace_back(Create<ForeignItem>(Patchwork())));
    rig.Run();
    CHECK(rig.arrivals.size() == items.size());
    for (size_t i = 0; i < items.size(); i++) {
        Ptr<const Packet> sent = items[i]->GetPacket(), arrived = rig.arrivals[i].packet;
        CHECK(arrived->GetUid() == sent->GetUid() && Describe(arrived) == Describe(sent));
        CHECK(rig.arrivals[i].protocol == items[i]->GetProtocol());
    }
}

// With no checksum, a bit flipped in the bank must come out, whether in the header or the payload.
inline void ForwardsWhatTheBankHolds()
{
    Rig rig(HelperWith({{"N", "1"}, {"K", "1"}, {"Checksum", "false"}, {"FlipProbability", "1"}}));
    std::vector<Ptr<QueueDiscItem>> items;
    while (items.size() < 50)
        rig.Send(items.emplace_back(Ipv4Item(40)));
    rig.Run();
    size_t inHeaders = 0;
    for (size_t i = 0; i < items.size(); i++) {
        Bytes sent = BytesOf(items[i]->GetPacket()), arrived = BytesOf(rig.arrivals.at(i).packet);
        size_t flipped = 0;
        for (size_t at = 0; at < sent.size(); at++)
            flipped += std::bitset<8>(sent[at] ^ arrived.at(at)).count();
        CHECK(flipped == 1);
        inHeaders += !std::equal(&sent[0], &sent[20], &arrived[0]);
    }
    CHECK(inHeaders > 0 && inHeaders < items.size());
}

// UDP over IPv4 and IPv6 on Ethernet, with ARP and neighbour discovery.
inline std::multiset<std::string> EthernetFrames(bool coded)
{
    NodeContainer nodes(2);
    NetDeviceContainer devices = CsmaHelper().Install(nodes);
    devices.Get(0)->SetAddress(Mac48Address("00:00:00:00:00:01"));
    devices.Get(1)->SetAddress(Mac48Address("00:00:00:00:00:02"));
    InternetStackHelper().Install(nodes);
    auto ipv4 = Ipv4AddressHelper("10.0.0.0", "255.255.255.0").Assign(devices);
    auto ipv6 = Ipv6AddressHelper("2001:db8::", Ipv6Prefix(64)).Assign(devices);
    if (coded)
        HelperWith({{"CellBytes", "64"}}).Install(nodes);
    FlowMonitorHelper monitors;
    Ptr<FlowMonitor> monitor = monitors.InstallAll();

    std::multiset<std::string> frames;
    Callback<void, Ptr<const Packet>> record([&](Ptr<const Packet> frame) {
        std::ostringstream text;
        frame->Print(text);
        frame->CopyData(&text, frame->GetSize());
        frames.insert(text.str());
    });
    Config::ConnectWithoutContext("/NodeList/*/DeviceList/*/$ns3::CsmaNetDevice/PhyTxEnd", record);
    std::vector<Ptr<Socket>> sinks;
    for (Address to : {Address(InetSocketAddress(ipv4.GetAddress(1), 9)),
                       Address(Inet6SocketAddress(ipv6.GetAddress(1, 1), 9))}) {
        sinks.push_back(Socket::CreateSocket(nodes.Get(1), UdpSocketFactory::GetTypeId()));
        sinks.back()->Bind(to);
        Ptr<Socket> socket = Socket::CreateSocket(nodes.Get(0), UdpSocketFactory::GetTypeId());
        for (int size : {100, 1000})
            Simulator::ScheduleWithContext(0, Seconds(3 + sinks.size()) + MilliSeconds(size / 2),
                                           [=] { socket->SendTo(Create<Packet>(size), 0, to); });
    }
    Simulator::Stop(Seconds(6));
    Simulator::Run();

    CHECK(sinks[0]->GetRxAvailable() == 1100 && sinks[1]->GetRxAvailable() == 1100);
    uint32_t monitored = 0;
    for (auto &[id, flow] : monitor->GetFlowStats())
        monitored += flow.rxPackets;
    CHECK(monitored == 4);
    // ns-3 hands its one neighbour advertisement straight to the device.
    auto stats = [&](int i) { return nodes.Get(i)->GetObject<CodedSwitch>()->GetQueueStats(); };
    CHECK(!coded || stats(0).delivered + stats(1).delivered == frames.size() - 1);
    Simulator::Destroy();
    return frames;
}

// This routing keeps the path in the packet.
inline void KeepsNixVectors()
{
    NodeContainer nodes(4);
    InternetStackHelper stack;
    stack.SetRoutingHelper(Ipv4NixVectorHelper());
    stack.Install(nodes);
    Ipv4AddressHelper addresses("10.0.0.0", "255.255.255.0");
    Ipv4Address last;
    for (int i = 0; i < 3; i++, addresses.NewNetwork()) {
        NetDeviceContainer ends = CsmaHelper().Install({nodes.Get(i), nodes.Get(i + 1)});
        last = addresses.Assign(ends).GetAddress(1);
    }
    CodedSwitchHelper().Install(nodes);
    Ptr<Socket> from = Socket::CreateSocket(nodes.Get(0), UdpSocketFactory::GetTypeId());
    Ptr<Socket> to = Socket::CreateSocket(nodes.Get(3), UdpSocketFactory::GetTypeId());
    InetSocketAddress address(last, 9);
    to->Bind(address);
    Simulator::ScheduleWithContext(0, Seconds(1),
                                   [=] { from->SendTo(RandomPacket(99), 0, address); });
    Simulator::Run();
    CHECK(to->GetRxAvailable() == 99);
    Simulator::Destroy();
}

inline void PacketTests()
{
    for (bool metadata : {false, true})
        for (bool checksums : {false, true}) {
            auto test = [=](const std::string &name, std::function<void()> body) {
                std::string mode = metadata ? ", with metadata" : "";
                Test(name + mode + (checksums ? ", with checksums" : ""), [=] {
                    if (metadata)
                        Packet::EnableChecking();
                    Config::SetGlobal("ChecksumEnabled", BooleanValue(checksums));
                    body();
                });
            };
            test("keeps bytes, uid and tags", KeepsBytesUidAndTags);
            test("sends the default disc's frames",
                 [] { CHECK(EthernetFrames(true) == EthernetFrames(false)); });
        }
    Test("forwards what the bank holds", ForwardsWhatTheBankHolds);
    Test("keeps nix vectors", KeepsNixVectors);
}

#endif
