name: GPU report
description: Tell us how gpu-inpaint runs on your GPU. A failure helps as much as a success.
title: "GPU report: "
body:
  - type: markdown
    attributes:
      value: |
        Close other programs that use the GPU, and run `gpu-inpaint report`. It writes `gpu-report.md` and
        `gpu-report.json`, even if it fails. It reads none of your images.
  - type: textarea
    id: report
    attributes:
      label: The report
      description: Paste the contents of gpu-report.md, and attach gpu-report.json.
    validations:
      required: true
  - type: textarea
    id: circumstances
    attributes:
      label: Anything else
      description: Does this GPU drive a display? Is the machine shared, a laptop on battery, or a hosted notebook?
