kind: Secret
data:
  release: SDRzSUFBQUFBQUFBQXl2SnowN05VN0JWU013cHlFalVOVEF3TU9RQ0FKNm1Gb2tUQUFBQQ==
type: helm.sh/release.v1
