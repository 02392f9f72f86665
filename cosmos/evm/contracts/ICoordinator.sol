// SPDX-License-Identifier: Apache-2.0
pragma solidity ^0.8.4;

import {IVRFCoordinatorV2Plus} from "@chainlink/contracts/src/v0.8/vrf/dev/interfaces/IVRFCoordinatorV2Plus.sol";

/// @title The coordinator, a precompile that gives contracts the chain's random values
/// @notice Its events and errors have the signatures of Chainlink's VRF v2.5 coordinator.
interface ICoordinator is IVRFCoordinatorV2Plus {
    /// Settled means that the value is known, and that the callback waits for room in a block or is running.
    enum Status {
        Unknown,
        Pending,
        Settled,
        Fulfilled,
        Failed
    }

    event RandomWordsRequested(
        bytes32 indexed keyHash,
        uint256 requestId,
        uint256 preSeed,
        uint256 indexed subId,
        uint16 minimumRequestConfirmations,
        uint32 callbackGasLimit,
        uint32 numWords,
        bytes extraArgs,
        address indexed sender
    );

    /// `outputSeed` is the request's value, and `success` is whether the callback ran to its end.
    event RandomWordsFulfilled(
        uint256 indexed requestId,
        uint256 outputSeed,
        uint256 indexed subId,
        uint96 payment,
        bool nativePayment,
        bool success,
        bool onlyPremium
    );

    error NumWordsTooBig(uint32 have, uint32 want);
    error GasLimitTooBig(uint32 have, uint32 want);
    error InvalidExtraArgsTag();

    /// @notice Reads a request that was made through the coordinator. The value and the words are there from Settled on.
    function getRequest(uint256 requestId) external view returns (Status status, bytes32 value, uint256[] memory words);

    // What consumers that pay for each request call on Chainlink's wrapper. The price is zero.

    function requestRandomWordsInNative(
        uint32 callbackGasLimit,
        uint16 requestConfirmations,
        uint32 numWords,
        bytes calldata extraArgs
    ) external payable returns (uint256 requestId);

    function calculateRequestPriceNative(uint32 callbackGasLimit, uint32 numWords) external view returns (uint256);

    function link() external view returns (address);

    // The limits that consumers read, under Chainlink's names.
    /* solhint-disable func-name-mixedcase */

    function MAX_NUM_WORDS() external view returns (uint32);

    function MAX_REQUEST_CONFIRMATIONS() external view returns (uint16);

    function s_config()
        external
        view
        returns (
            uint16 minimumRequestConfirmations,
            uint32 maxGasLimit,
            bool reentrancyLock,
            uint32 stalenessSeconds,
            uint32 gasAfterPaymentCalculation,
            uint32 fulfillmentFlatFeeNativePPM,
            uint32 fulfillmentFlatFeeLinkDiscountPPM,
            uint8 nativePremiumPercentage,
            uint8 linkPremiumPercentage
        );
}
