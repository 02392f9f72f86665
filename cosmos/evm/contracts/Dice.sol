// SPDX-License-Identifier: Apache-2.0
pragma solidity ^0.8.19;

import {VRFConsumerBaseV2Plus} from "@chainlink/contracts/src/v0.8/vrf/dev/VRFConsumerBaseV2Plus.sol";
import {VRFV2PlusClient} from "@chainlink/contracts/src/v0.8/vrf/dev/libraries/VRFV2PlusClient.sol";

contract Dice is VRFConsumerBaseV2Plus {
    /// From 1 to 6, or 0 while the die is in the air.
    mapping(uint256 requestId => uint256 face) public faces;

    event Rolled(uint256 indexed requestId, address indexed player);
    event Landed(uint256 indexed requestId, uint256 face);

    constructor(address coordinator) VRFConsumerBaseV2Plus(coordinator) {}

    function roll() external returns (uint256 requestId) {
        requestId = s_vrfCoordinator.requestRandomWords(
            VRFV2PlusClient.RandomWordsRequest({
                keyHash: 0, // ignored
                subId: 0, // ignored
                requestConfirmations: 0, // ignored
                callbackGasLimit: 50_000,
                numWords: 1,
                extraArgs: ""
            })
        );
        emit Rolled(requestId, msg.sender);
    }

    function fulfillRandomWords(uint256 requestId, uint256[] calldata words) internal override {
        uint256 face = (words[0] % 6) + 1;
        faces[requestId] = face;
        emit Landed(requestId, face);
    }
}
