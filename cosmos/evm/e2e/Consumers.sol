// SPDX-License-Identifier: Apache-2.0
/* solhint-disable one-contract-per-file */
pragma solidity ^0.8.19;

// The contracts of the tests, some of which misbehave on purpose.
/* solhint-disable avoid-low-level-calls, no-inline-assembly, no-empty-blocks */

import {VRFConsumerBaseV2Plus} from "@chainlink/contracts/src/v0.8/vrf/dev/VRFConsumerBaseV2Plus.sol";
import {VRFV2PlusWrapperConsumerBase} from "@chainlink/contracts/src/v0.8/vrf/dev/VRFV2PlusWrapperConsumerBase.sol";
import {VRFV2PlusClient} from "@chainlink/contracts/src/v0.8/vrf/dev/libraries/VRFV2PlusClient.sol";
import {ICoordinator} from "contracts/ICoordinator.sol";

interface IStaking {
    function delegate(address delegator, string calldata validator, uint256 amount) external returns (bool);
}

/// A consumer whose callback does what each request says.
contract Probe is VRFConsumerBaseV2Plus {
    enum Act {
        Record,
        Revert,
        Loop,
        HugeReturn,
        HugeRevert,
        Destroy,
        Delegate,
        DelegateAndRevert,
        Again,
        AgainAndRevert
    }

    mapping(uint256 id => Act act) public acts;
    mapping(uint256 id => uint256 count) public calls;
    string public validator;

    event Asked(uint256 indexed id);
    event Got(uint256 indexed id, uint256[] words);
    event Caught();

    error Refused();

    constructor(address coordinator, string memory operator) payable VRFConsumerBaseV2Plus(coordinator) {
        validator = operator;
    }

    function ask(Act act, uint32 gasLimit, uint32 numWords) public returns (uint256 id) {
        bytes memory extraArgs = VRFV2PlusClient._argsToBytes(VRFV2PlusClient.ExtraArgsV1({nativePayment: true}));
        id = s_vrfCoordinator.requestRandomWords(
            VRFV2PlusClient.RandomWordsRequest(keccak256("a lane"), 77, 3, gasLimit, numWords, extraArgs)
        );
        acts[id] = act;
        emit Asked(id);
    }

    function askEach(Act[] calldata each, uint32 gasLimit) external {
        for (uint256 i = 0; i < each.length; ++i) ask(each[i], gasLimit, 1);
    }

    function askAndRevert() external {
        ask(Act.Record, 100_000, 1);
        revert Refused();
    }

    function tryAsk() external {
        try this.ask(Act.Record, 100_000, 1) {} catch {}
    }

    function catchAndAsk() external {
        try this.askAndRevert() {} catch {
            emit Caught();
        }
        ask(Act.Record, 100_000, 1);
    }

    /// Reverts until the callback of this request has run.
    function claim(uint256 id) external {
        if (calls[id] == 0) revert Refused();
        emit Caught();
    }

    function fulfillRandomWords(uint256 id, uint256[] calldata words) internal override {
        ++calls[id];
        emit Got(id, words);
        Act act = acts[id];
        while (act == Act.Loop) {}
        if (act == Act.Delegate || act == Act.DelegateAndRevert) {
            IStaking(address(0x800)).delegate(address(this), validator, 1000);
        }
        if (act == Act.Again || act == Act.AgainAndRevert) ask(Act.Record, 100_000, 1);
        if (act == Act.Revert || act == Act.DelegateAndRevert || act == Act.AgainAndRevert) revert Refused();
        assembly {
            switch act
            case 3 {
                return(0, 300000)
            }
            case 4 {
                revert(0, 300000)
            }
            case 5 {
                selfdestruct(0xdead)
            }
        }
    }
}

/// Makes calls of each kind, and tells how they ended.
contract Frames {
    event Ended(bool ok, bytes output);

    function all(bytes[] calldata steps) external payable {
        for (uint256 i = 0; i < steps.length; ++i) {
            (bool ok, bytes memory output) = address(this).call(steps[i]);
            emit Ended(ok, output);
        }
    }

    function plain(address to, bytes calldata input) external {
        (bool ok, bytes memory output) = to.call(input);
        _end(ok, output);
    }

    function undone(address to, bytes calldata input) external {
        (, bytes memory output) = to.call(input);
        _end(false, output);
    }

    function readOnly(address to, bytes calldata input) external view {
        (bool ok, bytes memory output) = to.staticcall(input);
        _end(ok, output);
    }

    function delegated(address to, bytes calldata input) external {
        (bool ok, bytes memory output) = to.delegatecall(input);
        _end(ok, output);
    }

    function _end(bool ok, bytes memory output) private pure {
        assembly {
            if ok {
                return(add(output, 32), mload(output))
            }
            revert(add(output, 32), mload(output))
        }
    }
}

/// Manages its own subscription, and asks from its constructor.
contract Eager is VRFConsumerBaseV2Plus {
    uint256 public word;

    constructor(address coordinator, bool destroy) payable VRFConsumerBaseV2Plus(coordinator) {
        uint256 subscription = s_vrfCoordinator.createSubscription();
        // Solidity checks that there is code before it calls a function that returns nothing.
        s_vrfCoordinator.addConsumer(subscription, address(this));
        s_vrfCoordinator.fundSubscriptionWithNative{value: msg.value}(subscription);
        s_vrfCoordinator.requestRandomWords(VRFV2PlusClient.RandomWordsRequest(0, subscription, 3, 50_000, 1, ""));
        assembly {
            if destroy {
                selfdestruct(caller())
            }
        }
    }

    function fulfillRandomWords(uint256, uint256[] calldata words) internal override {
        word = words[0];
    }
}

/// Pays for each request, through what it takes for Chainlink's wrapper.
contract Direct is VRFV2PlusWrapperConsumerBase {
    uint256 public word;

    constructor(address wrapper) VRFV2PlusWrapperConsumerBase(wrapper) {}

    function ask() external {
        requestRandomnessPayInNative(50_000, 3, 1, VRFV2PlusClient._argsToBytes(VRFV2PlusClient.ExtraArgsV1(true)));
    }

    function fulfillRandomWords(uint256, uint256[] memory words) internal override {
        word = words[0];
    }
}

/// Measures gas: what a request takes, and what its callback is given.
contract Gauge {
    event Spent(uint256 gas);
    event Given(uint256 gas, address sender);

    fallback() external payable {
        emit Given(gasleft(), msg.sender);
    }

    function ask(ICoordinator coordinator, uint32 gasLimit, uint32 numWords) external {
        uint256 before = gasleft();
        bytes memory extraArgs = VRFV2PlusClient._argsToBytes(VRFV2PlusClient.ExtraArgsV1(false));
        coordinator.requestRandomWords(VRFV2PlusClient.RandomWordsRequest(0, 0, 3, gasLimit, numWords, extraArgs));
        emit Spent(before - gasleft());
    }
}
